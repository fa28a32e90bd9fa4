Option Explicit
Private Const MOST_CELLS As Long = 100000 ' Python reads a larger range itself, without its blanks

' Each call from Python to Excel crosses processes, so all that it needs is sent with the question.
Private Function Ask(ByVal functionName As String, ByVal given As Variant) As Variant
    Dim sent() As Variant, place As Long

    ReDim sent(0 To UBound(given) + 1)
    For place = 0 To UBound(given)
        If TypeName(given(place)) = "Range" Then
            sent(place) = ContentsOf(given(place))
            If IsEmpty(sent(place)) Then Set sent(place) = given(place)
        Else
            sent(place) = given(place)
        End If
    Next
    sent(UBound(sent)) = Array(CALLER_MARK)
    If TypeName(Application.Caller) = "Range" Then
        sent(UBound(sent)) = Array(CALLER_MARK, PlaceOf(Application.Caller))
    End If
    Ask = CellValue(XLPy.CallUDF("xl_capbudget.excel.functions", functionName, sent))
End Function

' Empty where the range is left to Python: it is large, merged, in parts or refuses to be read.
Private Function ContentsOf(ByVal area As Object) As Variant
    Dim totals As String

    On Error GoTo leave
    If area.Areas.Count > 1 Then Exit Function
    If area.CountLarge > 1 Then
        Set area = UsedPart(area)
        If area.CountLarge > MOST_CELLS Or IsNull(area.MergeCells) Then Exit Function
        If area.MergeCells Then Exit Function
        totals = TotalsRows(area.Worksheet)
    End If
    ContentsOf = Array(CELLS_MARK, PlaceOf(area), area.Value2, area.Value, area.Formula, totals)
leave:
End Function

Private Function PlaceOf(ByVal area As Object) As Variant
    PlaceOf = Array(area.Worksheet.Parent.Name, area.Worksheet.Name, area.Row, area.Column)
End Function

' From the range's first cell to the last that its sheet uses.
Private Function UsedPart(ByVal area As Object) As Object
    Dim used As Object

    Set used = area.Worksheet.UsedRange
    Set UsedPart = area.Resize( _
        FromOneTo(area.Rows.Count, used.Row + used.Rows.Count - area.Row), _
        FromOneTo(area.Columns.Count, used.Column + used.Columns.Count - area.Column))
End Function

Private Function FromOneTo(ByVal most As Long, ByVal number As Long) As Long
    FromOneTo = number
    If number > most Then FromOneTo = most
    If number < 1 Then FromOneTo = 1
End Function

Private Function TotalsRows(ByVal sheet As Object) As String
    Dim table As Object, found As String

    For Each table In sheet.ListObjects
        If table.ShowTotals Then found = found & " " & table.TotalsRowRange.Row
    Next
    TotalsRows = found
End Function

' An error crosses from Python as a prefix and Excel's number for it.
Private Function CellValue(ByVal answer As Variant) As Variant
    CellValue = answer
    If VarType(answer) <> vbString Then Exit Function
    If answer Like ERROR_PATTERN Then CellValue = CVErr(CLng(Right$(answer, 4)))
End Function
