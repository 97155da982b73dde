//go:build linux

package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"strings"
)

// A shape is what sets a generated table apart.
type shape int

const (
	// These are RFC 952 tables.
	plain      shape = iota
	changed          // plain, with another address for one host in a hundred
	oneName          // every entry has the same nickname
	oneAddress       // every entry has the same address

	blockList
	changedBlockList // blockList, with another name in one line in a hundred

	// These are for a job with several block lists.
	lists
	changedLists
	changedSmallestList
)

func (s shape) isBlockList() bool { return s >= blockList }

// generate writes a file, unless that is there already. It keeps little in memory, because the peak
// memory of a child process starts at that of its parent.
func generate(path string, write func(io.Writer)) error {
	if _, err := os.Stat(path); err == nil {
		return nil
	}
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(f)
	write(w)
	return errors.Join(w.Flush(), f.Close())
}

func writeBlockList(w io.Writer, hosts int, s shape) {
	for i := range hosts {
		if s == changedBlockList && i%100 == 0 {
			i += hosts
		}
		fmt.Fprintln(w, "0.0.0.0", blockedName(i))
	}
}

// blockedName returns a different name for each i. Multiplying by an odd number
// scatters them, and never gives two the same 40 bits.
func blockedName(i int) string {
	return fmt.Sprintf("ad%010x.t%d.example.com", uint64(i)*0x9e3779b97f%(1<<40), i%100)
}

// writeRFC952 writes a table like the NIC's of August 1990: about 90 bytes, 1.8 names
// and 1.05 addresses a host, with a few descriptions common and most rare.
func writeRFC952(w io.Writer, hosts int, s shape) {
	random := rand.New(rand.NewPCG(1990, 802))
	pick := func(words string) func() string {
		list := strings.Fields(words)
		zipf := rand.NewZipf(random, 1.1, 1, uint64(len(list)-1))
		return func() string { return list[zipf.Uint64()] }
	}
	domain := pick("EXAMPLE EXAMPLE.ORG LAB.EXAMPLE EXAMPLE.COM EXAMPLE.NET TEST")
	maker := pick("SUN VAX IBM HP MAC PDP CISCO XEROX DEC APOLLO NEXT SGI WANG GOULD")
	model := pick("3 4 PC II 11/780 11/750 3/60 9000 386 RT 2060 3/50 11/70 8600")
	system := pick("UNIX VMS SUNOS DOS ULTRIX MACOS TOPS20 VM AIX HP-UX MVS XDE")
	services := strings.Fields("TCP/TELNET TCP/FTP TCP/SMTP UDP ICMP TCP/FINGER UDP/DOMAIN X.25")

	fmt.Fprintln(w, "; Version number 1")
	for i := range hosts {
		address := fmt.Sprintf("10.%d.%d.%d", i>>16&127, i>>8&255, i&255)
		if s == changed && i%100 == 0 {
			address = fmt.Sprintf("10.%d.%d.%d", 128|i>>16&127, i>>8&255, i&255)
		}
		if s == oneAddress {
			address = "10.0.0.1"
		}
		if random.IntN(20) == 0 {
			address += fmt.Sprintf(", 198.18.%d.%d", i>>8&255, i&255)
		}
		label := letters(i)
		names := label + "." + domain()
		for n := range [...]int{0, 0, 0, 0, 1, 1, 1, 1, 1, 3}[random.IntN(10)] {
			names += "," + label + [...]string{"", "-A.TEST", "-B"}[n]
		}
		if s == oneName {
			names += ",EVERYONE"
		}
		var protocols []string
		for n, service := range services {
			if random.IntN(100) < []int{65, 60, 45, 15, 8, 8, 4, 2}[n] {
				protocols = append(protocols, service)
			}
		}
		fmt.Fprintf(w, "HOST : %s : %s : %s-%s : %s : %s :\n",
			address, names, maker(), model(), system(), strings.Join(protocols, ","))
	}
}

// letters returns a different word of 6 to 11 letters for each i.
func letters(i int) string {
	word := []byte("HOSTNAME"[:1+i%6])
	for n := i * 7919 % 11_881_376; len(word) < 6+i%6; n /= 26 { // 26^5, to which 7919 is prime
		word = append(word, byte('A'+n%26))
	}
	return string(word)
}
