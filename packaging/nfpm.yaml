# packaging/build fills in the variables and dist/stage.
name: hostsync
version: ${VERSION}
arch: ${GOARCH}
section: net
priority: optional
maintainer: The hostsync maintainers
description: |-
  Keep hosts files and DNS zones in step with a list of hosts
  hostsync fetches a hosts file, a block list or a spreadsheet on a schedule,
  checks it, and puts it where it is needed. It began as a tool for HOSTS.TXT,
  the table that the Internet used before DNS, and still fetches that by FTP or
  from a hostname server.
recommends: [ca-certificates]
umask: 0o022
contents:
  - {src: dist/stage/hostsync, dst: /usr/bin/hostsync}
  - {src: dist/stage/hostsync.1.gz, dst: /usr/share/man/man1/hostsync.1.gz}
  - {src: dist/stage/bash, dst: /usr/share/bash-completion/completions/hostsync}
  - {src: dist/stage/fish, dst: /usr/share/fish/vendor_completions.d/hostsync.fish}
  - {src: dist/stage/zsh, dst: /usr/share/zsh/vendor-completions/_hostsync, packager: deb}
  - {src: dist/stage/zsh, dst: /usr/share/zsh/site-functions/_hostsync, packager: rpm}
  - {src: packaging/systemd/*, dst: /usr/lib/systemd/system/}
  - {dst: /etc/hostsync, type: dir}
  - {src: README.md, dst: /usr/share/doc/hostsync/README.md}
  - {src: config.example.yaml, dst: /usr/share/doc/hostsync/config.example.yaml}
  - {src: docs/*, dst: /usr/share/doc/hostsync/docs/}
  - {src: examples/*, dst: /usr/share/doc/hostsync/examples/}
  - {src: packaging/crontab, dst: /usr/share/doc/hostsync/packaging/crontab}
scripts:
  postinstall: packaging/after-install
  preremove: packaging/before-removal
  postremove: packaging/after-removal
