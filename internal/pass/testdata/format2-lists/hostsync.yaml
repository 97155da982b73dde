sources: [http://lists.test/main, http://mirror.test/main]
public_key: RWT6chlGfk9nPCmfMjf+e413mtBvYk6w7tSUKhXWOVFE0khCO/Q1iqaM
retries: 0
overlays:
  - http://lists.test/rolled
  - http://lists.test/sheet?tab=1
  - http://lists.test/sheet?tab=2
  - http://lists.test/down?key=1
  - local.txt
notify:
  - command: [sh, -c, 'test -e up && cat >> events']
sinks:
  - {type: hosts, path: out/hosts, reload: [sh, -c, 'echo >> reloads']}
  - {type: zone, path: out/zone, origin: example.org, serial: increment}
  - {type: reverse, dir: out/reverse, origin: example.org, networks: 198.18.0.0/16, serial: increment}
  - {type: mirror, path: out/mirror}
  - {type: rfc2136, origin: example.org, server: '127.0.0.1:10953', key_name: test,
     secret: aG9zdHN5bmMncyB0ZXN0cyB1c2UgdGhpcyBrZXkgb25seQ==}
