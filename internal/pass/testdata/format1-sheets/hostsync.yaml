sources: [hosts.csv]
overlays: [vms.csv, lab.csv]
sinks: [{type: hosts, path: out/hosts}]
