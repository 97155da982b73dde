# Prometheus alert rules for an agent that is scraped as the job "hostsync".
groups:
  - name: hostsync
    rules:
      - alert: HostsyncDown
        expr: up{job="hostsync"} == 0
        for: 10m
        annotations:
          summary: The agent on {{ $labels.instance }} does not answer.
      - alert: HostsyncStale
        expr: hostsync_stale == 1
        for: 10m
        annotations:
          summary: No pass has succeeded on {{ $labels.instance }} for two turns of its schedule.
      - alert: HostsyncTableHeld
        expr: hostsync_held == 1
        annotations:
          summary: A table on {{ $labels.instance }} waits for a decision; see "hostsync status".
      - alert: HostsyncSinkFailing
        expr: hostsync_sink_up == 0
        for: 10m
        annotations:
          summary: Sink {{ $labels.sink }} on {{ $labels.instance }} is out of date or not reloaded.
      - alert: HostsyncSourceFailing
        expr: hostsync_source_up == 0
        for: 6h
        annotations:
          summary: Source {{ $labels.source }} gives no usable table, though a fallback may.
      - alert: HostsyncFailing
        expr: hostsync_healthy == 0 unless (hostsync_stale == 1 or hostsync_held == 1)
        for: 20m
        annotations:
          summary: Passes on {{ $labels.instance }} fail, or its state cannot be used; see "hostsync status".
      - alert: HostsyncConfigRefused
        expr: hostsync_config_refused == 1
        for: 10m
        annotations:
          summary: The agent on {{ $labels.instance }} has refused its new config; see its log.
      - alert: HostsyncEventsWaiting
        expr: hostsync_events_waiting > 0
        for: 1h
        annotations:
          summary: A notifier of {{ $labels.instance }} takes no events; see "hostsync status".
