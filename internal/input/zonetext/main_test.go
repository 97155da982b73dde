package zonetext

import (
	"testing"

	"github.com/hostsync/hostsync/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.Supervise()
	m.Run()
}
