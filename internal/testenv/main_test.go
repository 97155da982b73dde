package testenv

import "testing"

func TestMain(m *testing.M) {
	Supervise()
	m.Run()
}
