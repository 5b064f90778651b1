@echo off
rem Undoes register.cmd, and leaves any other driver alone. Run as administrator.
setlocal
set "KEY=HKLM\SOFTWARE\Microsoft\Windows NT\CurrentVersion\OpenGLDrivers\MSOGL"
set "DRIVER=%SystemRoot%\System32\ferrogl.dll"

reg query "%KEY%" /v DLL 2>nul | find "ferrogl.dll" >nul
if errorlevel 1 goto remove
reg delete "%KEY%" /f >nul
if errorlevel 1 goto refused

:remove
if exist "%DRIVER%" del "%DRIVER%"
if exist "%DRIVER%" goto refused
echo FerroGL is not registered any more.
exit /b 0

:refused
echo FerroGL was not removed. Run this as administrator, while no program is using it. 1>&2
exit /b 1
