module go-libp2p

go 1.26

require github.com/libp2p/go-libp2p-kad-dht v0.43.1
