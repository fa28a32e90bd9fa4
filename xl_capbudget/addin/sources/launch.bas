' Everything above is xlwings'. Everything below takes the place of its procedures, which let the
' active workbook choose the interpreter and the import path, and put its name on a command line.
' These read no workbook and no file of settings: CapBudgetPython alone says what is run.

Private Const TITLE As String = "Capital Budget"
Private Const REINSTALL As String = "Close Excel, then run the Capital Budget installer again."
Private Const LONGEST_LOG As Long = 600 ' a MsgBox shows about 1,000 characters

' How Excel was before a run. A setting that could not be read is Empty.
Private remembered As Boolean
Private wasCalculating As Variant, hadEvents As Variant, hadReferences As Variant

' Run a line of Python, which must hold no double quote, and report it if it fails.
Public Sub RunPython(ByVal PythonCommand As String)
    Static running As Boolean
    Dim trouble As String

    If running Then Exit Sub
    running = True
    On Error Resume Next ' Protected View refuses some of Excel's settings
    Application.EnableCancelKey = xlDisabled ' Esc is for Python, which stops with its best plan
    trouble = Launch(PythonCommand)
    running = False
    If trouble <> "" Then MsgBox trouble, vbExclamation, TITLE
End Sub

Private Function CannotStart(ByVal reason As String) As String
    CannotStart = "Python could not start: " & reason & vbNewLine & vbNewLine & _
        "The add-in runs " & PythonProgram() & vbNewLine & vbNewLine & _
        "If that was moved, removed or upgraded: " & REINSTALL
End Function

Private Function Stopped(ByVal output As String, ByVal logPath As String) As String
    Stopped = "Python stopped before it had finished:" & vbNewLine & vbNewLine & _
        Right$(output, LONGEST_LOG) & vbNewLine & vbNewLine & _
        "The details are in " & logPath & vbNewLine & _
        "Click Diagnose; if that fails too: " & REINSTALL
End Function

' On a Mac, a click during a run must not take that run's settings for the user's.
Private Sub RememberExcel()
    If remembered Then Exit Sub
    remembered = True
    wasCalculating = Empty
    On Error Resume Next ' Excel has no calculation mode while no workbook is open
    wasCalculating = Application.Calculation
    hadEvents = Application.EnableEvents
    hadReferences = Application.ReferenceStyle
End Sub

' Python puts Excel back as it ends, unless it dies or Excel is too busy to let it.
Private Sub RestoreExcel()
    On Error Resume Next
    Application.StatusBar = False
    Application.ScreenUpdating = True
    Application.DisplayAlerts = True
    If Not remembered Then Exit Sub
    remembered = False
    If Not IsEmpty(hadEvents) Then Application.EnableEvents = hadEvents
    If Not IsEmpty(hadReferences) Then Application.ReferenceStyle = hadReferences
    If IsEmpty(wasCalculating) Then Exit Sub
    If Application.Calculation <> wasCalculating Then Application.Calculation = wasCalculating
End Sub

#If Mac Then

' Excel cannot be scripted while a macro runs, so this returns without waiting for Python.
Private Function Launch(ByVal PythonCommand As String) As String
    Const AT_EXIT As String = "import atexit, xl_capbudget.excel.safe_xlwings as x; " & _
        "atexit.register(x.run_macro, 'CapBudgetCleanUp'); "
    Dim answer As String

    On Error GoTo failed
    ' The script's fields: import path, interpreter, command, workbook, application, log.
    answer = AppleScriptTask(APPLESCRIPT_FILE, "VbaHandler", _
        "false|" & PythonInShell() & "|" & AT_EXIT & PythonCommand & "|||" & LogFile())
    If answer = "1" Then
        Launch = CannotStart("it is missing, or it lacks the add-in's packages.")
    Else
        RememberExcel
        Application.StatusBar = TITLE & ": starting..."
    End If
    Exit Function
failed:
    Launch = "The add-in's AppleScript is missing or cannot run. " & REINSTALL
End Function

Private Function LogFile() As String
    LogFile = Environ("HOME") & "/CapitalBudget.log"
End Function

' Python runs this as it exits.
Private Sub CapBudgetCleanUp()
    Dim handle As Integer, entry As String, output As String

    RestoreExcel
    On Error GoTo done
    handle = FreeFile
    Open LogFile() For Input As #handle
    Do While Not EOF(handle)
        Line Input #handle, entry
        output = output & entry & vbNewLine
    Loop
    Close #handle
done:
    If output <> "" Then MsgBox Stopped(output, LogFile()), vbExclamation, TITLE
End Sub

Public Function XLPy() As Object
    Err.Raise 1000, Description:="The CB_ functions need Excel for Windows."
End Function

#Else

' Excel takes clicks while it waits for Python, so the user is held off. Python watches Esc itself.
Private Function Launch(ByVal PythonCommand As String) As String
    On Error Resume Next
    RememberExcel
    Application.Interactive = False
    Application.StatusBar = TITLE & ": starting..."
    Launch = RunAndWait(PythonCommand)
    Application.Interactive = True
    Application.Cursor = xlDefault
    If Not Application.PrintCommunication Then Application.PrintCommunication = True
    RestoreExcel
End Function

' No shell is involved, so Python opens its own log. Returns what went wrong, or nothing.
Private Function RunAndWait(ByVal PythonCommand As String) As String
    Const TEMPORARY_FOLDER As Long = 2
    Const HIDDEN_WINDOW As Long = 0
    Const PERMISSION_DENIED As Long = 70
    Const BLOCKED_BY_POLICY As Long = -2147023636 ' Windows' error 1260
    Dim files As Object, logPath As String, previous As String, exitCode As Long

    On Error GoTo failed
    Set files = CreateObject("Scripting.FileSystemObject")
    If Not files.FileExists(PythonProgram()) Then Err.Raise 1000, Description:="it is missing."
    logPath = files.BuildPath(files.GetSpecialFolder(TEMPORARY_FOLDER).Path, files.GetTempName())
    previous = EnterPythonFolder()
    exitCode = CreateObject("WScript.Shell").Run( _
        Quoted(PythonProgram()) & " " & PYTHON_FLAGS & " -c " & _
        Quoted("import sys; sys.stderr = open(sys.argv.pop(), 'w', encoding='utf-16'); " & _
            PythonCommand) & _
        " --hwnd=" & Application.Hwnd & " " & Quoted(logPath), HIDDEN_WINDOW, True)
    ReturnToFolder previous
    If exitCode = 0 Then
        DropLog files, logPath
    ElseIf files.FileExists(logPath) Then
        RunAndWait = Stopped(ReadLog(files, logPath) & "(exit code " & exitCode & ")", logPath)
    Else
        RunAndWait = CannotStart("it ended at once, with exit code " & exitCode & ".")
    End If
    Exit Function
failed:
    If Err.Number = PERMISSION_DENIED Then
        RunAndWait = "Windows did not let Excel start Python. Ask IT to exclude this program " & _
            "from Defender's rule 'Block all Office applications from creating child " & _
            "processes':" & vbNewLine & vbNewLine & PythonProgram()
    ElseIf Err.Number = BLOCKED_BY_POLICY Then
        RunAndWait = "A policy such as AppLocker blocks Python. Ask IT to allow this program, " & _
            "or to install Capital Budget for all users:" & vbNewLine & vbNewLine & PythonProgram()
    Else
        RunAndWait = CannotStart(Err.Description)
    End If
    ReturnToFolder previous
End Function

Private Function ReadLog(ByVal files As Object, ByVal logPath As String) As String
    Const FOR_READING As Long = 1
    Const AS_UNICODE As Long = -1
    Dim stream As Object

    On Error Resume Next ' an empty log cannot be read, and a virus scanner may be holding it
    Set stream = files.OpenTextFile(logPath, FOR_READING, False, AS_UNICODE)
    ReadLog = stream.ReadAll()
    stream.Close
End Function

Private Sub DropLog(ByVal files As Object, ByVal logPath As String)
    On Error Resume Next
    files.DeleteFile logPath
End Sub

' The server of the worksheet functions. The DLL starts it on first use, and ends it with Excel.
Public Function XLPy() As Object
    Dim dllPath As String, previous As String, server As Variant, status As Long

    dllPath = DllFolder() & "\" & XLPyDLLName
    If LoadLibrary(StrPtr(dllPath)) = 0 Then
        Err.Raise 1000, Description:="Could not load " & dllPath & ". " & REINSTALL
    End If
    previous = EnterPythonFolder()
    status = XLPyDLLActivateAuto(server, XLPyCommand(), 1)
    ReturnToFolder previous
    If status <> 0 Then Err.Raise 1000, Description:="Python could not start. " & server
    Set XLPy = server
End Function

' The DLL takes only ANSI text, which cannot spell every folder, so the path is relative.
Private Function XLPyCommand() As String
    XLPyCommand = ".\python.exe " & PYTHON_FLAGS & " -c " & _
        Quoted("import xl_capbudget.addin.server as s; s.mend_temporary_folder(); " & _
            "from xl_capbudget.excel.safe_xlwings import xlwings; xlwings.serve('$(CLSID)')")
End Function

' Excel's current folder is often a workbook's, and Windows looks there for programs and DLLs.
Private Function EnterPythonFolder() As String
    Dim host As Object

    Set host = CreateObject("WScript.Shell")
    EnterPythonFolder = host.CurrentDirectory
    host.CurrentDirectory = PythonFolder()
End Function

Private Sub ReturnToFolder(ByVal previous As String)
    Dim host As Object

    On Error Resume Next ' the folder may be gone
    Set host = CreateObject("WScript.Shell")
    If previous <> "" Then host.CurrentDirectory = previous
End Sub

Private Function Quoted(ByVal argument As String) As String
    Quoted = """" & argument & """"
End Function

#End If
