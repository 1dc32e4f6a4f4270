"""When instruments come due: intervals, due dates, reminders, requests and the coming workload."""
