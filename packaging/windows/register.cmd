@echo off
rem Makes FerroGL the OpenGL driver of every 64-bit program, where the display adapter has none. Run as administrator.
setlocal
set "KEY=HKLM\SOFTWARE\Microsoft\Windows NT\CurrentVersion\OpenGLDrivers\MSOGL"

reg query "%KEY%" /v DLL >nul 2>&1
if errorlevel 1 goto install
reg query "%KEY%" /v DLL | find "ferrogl.dll" >nul
if not errorlevel 1 goto install
echo Another driver is registered in %KEY%. Remove it first. 1>&2
exit /b 1

:install
copy /b /y "%~dp0opengl32.dll" "%SystemRoot%\System32\ferrogl.dll" >nul
if errorlevel 1 goto refused
reg add "%KEY%" /f /v DLL /t REG_SZ /d ferrogl.dll >nul
if errorlevel 1 goto refused
reg add "%KEY%" /f /v DriverVersion /t REG_DWORD /d 1 >nul
reg add "%KEY%" /f /v Flags /t REG_DWORD /d 1 >nul
reg add "%KEY%" /f /v Version /t REG_DWORD /d 2 >nul
echo FerroGL is registered.
exit /b 0

:refused
echo FerroGL was not registered. Run this as administrator, while no program is using it. 1>&2
exit /b 1
