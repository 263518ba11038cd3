# The Dagster instance that `rigfit serve` starts. Its state lies in warehouse/.dagster.
telemetry:
  enabled: false
nux:
  enabled: false

# One run at a time, started within a second.
concurrency:
  runs:
    max_concurrent_runs: 1
run_coordinator:
  module: dagster.core.run_coordinator
  class: QueuedRunCoordinator
  config:
    dequeue_interval_seconds: 1

# Runs print nothing worth a file; their events and errors are in the UI.
compute_logs:
  module: dagster.core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager

# The sensor ticks every five seconds, for years.
retention:
  sensor:
    purge_after_days:
      skipped: 1
      success: 30
      failure: 30
  schedule:
    purge_after_days: 30
