/** Gossipsub 1.1, with signed messages. */
@NullMarked
package dev.caryatid.p2p.gossip;

import org.jspecify.annotations.NullMarked;
