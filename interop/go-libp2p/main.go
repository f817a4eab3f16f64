// A go-libp2p peer with a Kademlia DHT. It listens where its argument says and prints its address,
// then answers each line of standard input with one line.
package main

import (
	"bufio"
	"context"
	"fmt"
	"log"
	"os"
	"strings"
	"time"

	"github.com/libp2p/go-libp2p"
	dht "github.com/libp2p/go-libp2p-kad-dht"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/protocol/ping"
	quic "github.com/libp2p/go-libp2p/p2p/transport/quic"
	"github.com/libp2p/go-libp2p/p2p/transport/tcp"
)

func main() {
	node, err := libp2p.New(
		libp2p.Transport(quic.NewTransport),
		libp2p.Transport(tcp.NewTCPTransport),
		libp2p.ListenAddrStrings(os.Args[1]),
		libp2p.DisableRelay(),
	)
	if err != nil {
		log.Fatal(err)
	}
	table, err := dht.New(node, dht.Mode(dht.ModeServer), dht.BootstrapPeers())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s/p2p/%s\n", node.Addrs()[0], node.ID())
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		verb, argument, _ := strings.Cut(lines.Text(), " ")
		answer, err := run(node, table, verb, argument)
		if err != nil {
			answer = fmt.Sprintf("failed: %q", err)
		}
		fmt.Println(answer)
	}
}

func run(node host.Host, table *dht.IpfsDHT, verb, argument string) (any, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 20*time.Second)
	defer cancel()
	if verb == "dial" {
		target, err := peer.AddrInfoFromString(argument)
		if err != nil {
			return nil, err
		}
		if err := node.Connect(ctx, *target); err != nil {
			return nil, err
		}
		return node.Peerstore().Get(target.ID, "AgentVersion")
	}
	id, err := peer.Decode(argument)
	if err != nil {
		return nil, err
	}
	switch verb {
	case "ping":
		return "pong", (<-ping.Ping(ctx, node, id)).Error
	case "knows":
		return table.RoutingTable().Find(id) == id, nil
	case "closest":
		return table.GetClosestPeers(ctx, string(id))
	}
	return nil, fmt.Errorf("unknown command %s", verb)
}
