/** Finds peers on the local link. */
@NullMarked
package dev.caryatid.p2p.mdns;

import org.jspecify.annotations.NullMarked;
