package metrics

import (
	"fmt"
	"runtime"
	"runtime/debug"
	runtimemetrics "runtime/metrics"
	"time"
)

// addRuntime adds the metrics that the Prometheus client has for the Go runtime and the
// process. It does so without that library, whose initialisation would add a third to
// the start-up of every command. A test compares the two.
func (p *page) addRuntime() {
	p.addScheduler()
	p.addCollector()
	p.addMemory()
	p.addProcess()
}

func (p *page) counter(name, help string, value float64) {
	p.describe(name, "counter", help)
	p.sample(name, value)
}

func (p *page) addScheduler() {
	p.describe("go_info", "gauge", "The version of Go, as a label.")
	p.sample("go_info"+label("version", runtime.Version()), 1)
	threads, _ := runtime.ThreadCreateProfile(nil)
	p.gauge("go_threads", "Threads that have been created.", float64(threads))
	p.gauge("go_goroutines", "Goroutines that exist.", float64(runtime.NumGoroutine()))
	p.gauge("go_sched_gomaxprocs_threads", "The setting of GOMAXPROCS.", float64(runtime.GOMAXPROCS(0)))
}

func (p *page) addCollector() {
	settings := []runtimemetrics.Sample{{Name: "/gc/gogc:percent"}, {Name: "/gc/gomemlimit:bytes"}}
	runtimemetrics.Read(settings)
	p.gauge("go_gc_gogc_percent", "The setting of GOGC.", float64(settings[0].Value.Uint64()))
	p.gauge("go_gc_gomemlimit_bytes", "The setting of GOMEMLIMIT.", float64(settings[1].Value.Uint64()))

	const pauses = "go_gc_duration_seconds"
	stats := debug.GCStats{PauseQuantiles: make([]time.Duration, 5)}
	debug.ReadGCStats(&stats)
	p.describe(pauses, "summary", "How long garbage collections have paused the program.")
	for i, pause := range stats.PauseQuantiles {
		p.sample(pauses+label("quantile", fmt.Sprint(float64(i)/4)), pause.Seconds())
	}
	p.sample(pauses+"_sum", stats.PauseTotal.Seconds())
	p.sample(pauses+"_count", float64(stats.NumGC))
}

func (p *page) addMemory() {
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	gauge := func(name, help string, value uint64) { p.gauge("go_memstats_"+name, help, float64(value)) }
	counter := func(name, help string, value uint64) { p.counter("go_memstats_"+name, help, float64(value)) }

	p.gauge("go_memstats_last_gc_time_seconds", "When the last garbage collection ended.", float64(m.LastGC)/1e9)
	counter("alloc_bytes_total", "Bytes that have ever been allocated on the heap.", m.TotalAlloc)
	counter("mallocs_total", "Objects that have ever been allocated on the heap.", m.Mallocs)
	counter("frees_total", "Objects that have been freed.", m.Frees)
	gauge("alloc_bytes", "Bytes of the objects on the heap.", m.Alloc)
	gauge("heap_alloc_bytes", "Bytes of the objects on the heap.", m.HeapAlloc)
	gauge("heap_objects", "Objects on the heap.", m.HeapObjects)
	gauge("heap_inuse_bytes", "Bytes of the heap that are in use.", m.HeapInuse)
	gauge("heap_idle_bytes", "Bytes of the heap that are not in use.", m.HeapIdle)
	gauge("heap_released_bytes", "Bytes of the heap that have been given back to the system.", m.HeapReleased)
	gauge("next_gc_bytes", "The size of the heap at which the next collection should end.", m.NextGC)
	gauge("stack_inuse_bytes", "Bytes in use for stacks.", m.StackInuse)
	gauge("mspan_inuse_bytes", "Bytes in use for span structures.", m.MSpanInuse)
	gauge("mcache_inuse_bytes", "Bytes in use for cache structures.", m.MCacheInuse)
	gauge("sys_bytes", "Bytes taken from the system in all.", m.Sys)
	gauge("heap_sys_bytes", "Bytes taken from the system for the heap.", m.HeapSys)
	gauge("stack_sys_bytes", "Bytes taken from the system for stacks.", m.StackSys)
	gauge("mspan_sys_bytes", "Bytes taken from the system for span structures.", m.MSpanSys)
	gauge("mcache_sys_bytes", "Bytes taken from the system for cache structures.", m.MCacheSys)
	gauge("buck_hash_sys_bytes", "Bytes taken from the system for the profiler's hash table.", m.BuckHashSys)
	gauge("gc_sys_bytes", "Bytes taken from the system for the collector's own data.", m.GCSys)
	gauge("other_sys_bytes", "Bytes taken from the system for anything else.", m.OtherSys)
}
