# This config runs as it stands. It needs no network and no root: it reads a
# sample table and writes under out/. Relative paths start at this file's folder.

# Where the table of hosts comes from. These are copies of one table, tried in order.
sources:
  - hosts.txt
  # - ftp://mirror.example.org/netinfo/hosts.txt
  # - url: hostname://nic.example.org
  #   timeout: 30s

# Further lists to merge into the table. Where they disagree, the last one wins.
# overlays: [local.txt]

# Lists of names to block, and of names that must not be blocked.
# block: [https://a.example/ads.txt]
# allow: [allow.txt]

# Refuse any table that this minisign key has not signed.
# public_key: RWQ...

# A table that takes more names than this from any output, or has more
# unreadable entries, is held: it waits until someone accepts it.
guard: {max_loss: 30%, max_damage: 5%}

# When "hostsync run" syncs. If cron runs "hostsync sync" instead, give
# the same times here, so that "hostsync status" knows when a sync is overdue.
schedule: "17 * * * *"

# Also sync when a local list changes.
# watch: true

# Accepted tables, backups and the lock.
state_dir: out/state

# What "hostsync run" serves. Each is off unless named.
# listen:
#   hostname: 127.0.0.1:10101
#   http: 127.0.0.1:9101
#   web: 127.0.0.1:8080

# The outputs.
sinks:
  # A marked block in a hosts file. On a real machine: path: /etc/hosts
  - type: hosts
    path: out/hosts

  - type: zone
    path: out/example.org.zone
    origin: example.org
    nameservers: [ns1.example.org]
    # check: [named-checkzone, -k, fail, -i, local, example.org, "{}"]
    # reload: [rndc, reload, example.org]

  - type: json
    path: out/hosts.json
