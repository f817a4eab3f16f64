/** A libp2p node with request-response and a Kademlia DHT. Start at {@code Node}. */
@NullMarked
package dev.caryatid.p2p;

import org.jspecify.annotations.NullMarked;
