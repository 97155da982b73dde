package cli

import (
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/hostsync/hostsync/fetch"
	"github.com/hostsync/hostsync/hosttab"
	"github.com/hostsync/hostsync/internal/config"
)

// fillJob puts the sources and their flags into a job, with every path absolute.
func (s *configLoader) fillJob(job *config.Job, sources []string) error {
	cwd, err := os.Getwd()
	if err != nil {
		return err
	}
	lists, err := s.blocking.lists(s.reader, sources)
	if err != nil {
		return err
	}
	job.BlockAddress, err = s.blocking.parseAddresses()
	if err != nil {
		return err
	}
	job.Retries = int(s.reader.retries)
	job.MaxSize, err = s.reader.parseFlags()
	if err != nil {
		return err
	}
	var first fetch.Source
	hasHub := false
	for i, list := range lists {
		location := list.location
		source, err := fetch.Parse(location, cwd)
		if err != nil {
			return err
		}
		keys, err := s.reader.keysFor(source)
		if err != nil {
			return err
		}
		if list.format.IsRules() {
			keys.Columns, keys.Sheet = hosttab.Columns{}, ""
		}
		if !source.IsRemote() {
			location = source.String()
		}
		var publicKeys []string
		if i == 0 {
			first = source
		}
		if i == 0 || source.IsRemote() && source.IsSameOrigin(first) {
			publicKeys = s.publicKeys
		}
		keys.From = list.format
		keys.Report = s.reports && !hasHub && strings.HasPrefix(source.Scheme(), "http")
		hasHub = hasHub || keys.Report
		for _, path := range keys.Files() {
			if *path != "" && !filepath.IsAbs(*path) {
				*path = filepath.Join(cwd, *path)
			}
		}
		job.Sources = append(job.Sources,
			config.JobSource{URL: location, SourceKeys: keys.SourceKeys, PublicKeys: publicKeys})
	}
	if s.reports && !hasHub {
		return errors.New("--report needs the http:// or https:// source of a hub; drop the flag")
	}
	return nil
}
