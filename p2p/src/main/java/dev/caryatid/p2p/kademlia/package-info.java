/** The DHT. {@code Kademlia} knows no sockets or real time; {@code DhtService} gives it both. */
@NullMarked
package dev.caryatid.p2p.kademlia;

import org.jspecify.annotations.NullMarked;
