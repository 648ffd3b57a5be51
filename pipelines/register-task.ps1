# A nightly update at 04:15 from Task Scheduler. It has not been run on Windows.
# Change the paths, and run this once from PowerShell as an administrator.
# Name a share as \\server\share: a task does not see mapped drives.

$program = 'C:\prognostics\Scripts\prognostics.exe'
$pipeline = 'C:\fleet\fleet.toml'
$log = 'C:\fleet\update.log'

# Task Scheduler keeps no output, so cmd.exe writes the log. Last Run Result is the exit status.
$line = '/d /s /c ""{0}" update "{1}" --report --wait 600 >> "{2}" 2>&1"' -f $program, $pipeline, $log
$action = New-ScheduledTaskAction -Execute 'cmd.exe' -Argument $line
$trigger = New-ScheduledTaskTrigger -Daily -At '04:15'

# An update may be killed at any point: the next one finishes its work.
$settings = New-ScheduledTaskSettingsSet -StartWhenAvailable -MultipleInstances IgnoreNew `
    -ExecutionTimeLimit (New-TimeSpan -Hours 2) -AllowStartIfOnBatteries -DontStopIfGoingOnBatteries

# With its password, the account can run while logged off, and reach shares.
$account = Get-Credential -Message 'The account that runs the update'
Register-ScheduledTask -TaskName 'prognostics update' -Action $action -Trigger $trigger `
    -Settings $settings -User $account.UserName -Password $account.GetNetworkCredential().Password
