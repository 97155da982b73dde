package service

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"

	library "github.com/kardianos/service"
)

// A stock is a manager for which the library's own way of installing a service will do.
type stock struct {
	// what names the installed service in messages.
	what   string
	log    string
	config library.Config
	isOurs func() bool
}

func launchd() stock {
	const plist = "/Library/LaunchDaemons/" + name + ".plist"
	const mark = "HOSTSYNC_SERVICE_INSTALL" // The library's plist has no other place for one.
	return stock{
		what: plist,
		log:  "tail /var/log/" + name + ".err.log",
		config: library.Config{
			EnvVars: map[string]string{mark: "1"},
			Option:  library.KeyValue{"RunAtLoad": true, "KeepAlive": true},
		},
		isOurs: func() bool {
			text, _ := os.ReadFile(plist)
			return bytes.Contains(text, []byte(mark))
		},
	}
}

func windowsServices() stock {
	return stock{
		what:   "the Windows service " + name,
		log:    `powershell "Get-EventLog Application -Source ` + name + ` | Format-Table -Wrap"`,
		config: library.Config{Option: library.KeyValue{"OnFailure": "restart", "OnFailureDelayDuration": "30s"}},
		isOurs: windowsServiceIsOurs,
	}
}

func (s stock) planRemoval(context.Context) (steps []Step, err error) {
	service, err := open(command{}, s.config)
	if err != nil {
		return nil, err
	}
	status, err := service.Status()
	switch {
	case errors.Is(err, library.ErrNotInstalled):
		return nil, nil
	case err != nil:
		return nil, fmt.Errorf("cannot ask about %s: %w", s.what, err)
	case !s.isOurs():
		return nil, errNotOurs(s.what)
	case status == library.StatusRunning:
		steps = append(steps, stepOf("stop the service", service.Stop))
	}
	return append(steps, stepOf("remove "+s.what, service.Uninstall)), nil
}

func (s stock) planSetup(c command) ([]Step, error) {
	service, err := open(c, s.config)
	if err != nil {
		return nil, err
	}
	return []Step{stepOf("install "+s.what, service.Install), stepOf("start the service", service.Start)}, nil
}

func (s stock) isRunning(context.Context) bool {
	service, err := open(command{}, s.config)
	if err != nil {
		return false
	}
	status, _ := service.Status()
	return status == library.StatusRunning
}

func (s stock) logCommand() string { return s.log }
