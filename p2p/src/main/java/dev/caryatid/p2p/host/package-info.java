/** Peers and their streams, with protocol negotiation, identify and ping. */
@NullMarked
package dev.caryatid.p2p.host;

import org.jspecify.annotations.NullMarked;
