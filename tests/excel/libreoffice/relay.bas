' pyuno cannot hold LibreOffice's Application or Worksheet, so Basic holds each object by a number.
' An answer is Array(number, Empty) for an object, Array(0, value) for a value, or Array(-1, error).
' An argument that is an object comes as its number, after character 1.
Global held(100000) As Variant
Global bare(100000) As Variant
Global heldCount As Long

Function Hold(value)
    If IsArray(value) Or Not IsObject(value) Then
        Hold = Array(0, value)
    ElseIf IsNull(value) Then
        Hold = Array(0, Empty)
    Else
        heldCount = heldCount + 1
        bare(heldCount) = value
        factory = CreateUnoService("com.sun.star.script.Invocation")
        held(heldCount) = factory.createInstanceWithArguments(Array(value, "FromOLE"))
        Hold = Array(heldCount, Empty)
    End If
End Function

Function Send(number, verb, member, given)
    Dim arguments(), outPlaces(), outValues()

    On Error GoTo failed
    target = held(number)
    If UBound(given) >= 0 Then ReDim arguments(UBound(given)) ' given goes back to Python
    For i = 0 To UBound(given)
        arguments(i) = given(i)
        If VarType(arguments(i)) = V_STRING Then
            If Left(arguments(i), 1) = Chr(1) Then arguments(i) = bare(CLng(Mid(arguments(i), 2)))
        End If
    Next
    Send = Array(0, Empty)
    Select Case verb
        Case "describe": Send = Array(0, target.getInfoForName(target.getExactName(member), True))
        Case "get": Send = Hold(target.getValue(member))
        Case "put": target.setValue(member, arguments(0))
        Case "call": Send = Hold(target.invoke(member, arguments, outPlaces, outValues))
        Case "bare": Send = Array(0, bare(number))
    End Select
    Exit Function
failed:
    Send = Array(-1, Error$)
End Function
