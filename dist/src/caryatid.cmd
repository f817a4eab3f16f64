@echo off
rem Runs the caryatid command from an unpacked archive, on the Java in JAVA_HOME or on the PATH.
rem   CARYATID_OPTS    options for the JVM, separated by spaces
setlocal
set "java=java"
if defined JAVA_HOME set "java=%JAVA_HOME%\bin\java"
"%java%" -Dstdout.encoding=UTF-8 -Dstderr.encoding=UTF-8 --enable-native-access=ALL-UNNAMED %CARYATID_OPTS% -cp "%~dp0..\lib\*" dev.caryatid.cli.Main %*
exit /b %ERRORLEVEL%
