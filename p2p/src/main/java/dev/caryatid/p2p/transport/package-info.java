/** Secured, multiplexed connections over QUIC and TCP, on one event loop. */
@NullMarked
package dev.caryatid.p2p.transport;

import org.jspecify.annotations.NullMarked;
