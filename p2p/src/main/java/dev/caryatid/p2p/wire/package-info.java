/** Encodings that the protocols share. */
@NullMarked
package dev.caryatid.p2p.wire;

import org.jspecify.annotations.NullMarked;
