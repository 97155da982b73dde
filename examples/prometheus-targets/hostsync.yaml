sources: [../hosts.txt]
state_dir: out/state
sinks:
  - type: prometheus
    path: out/targets.json
    port: 9100
    exclude: ["printer*"]
