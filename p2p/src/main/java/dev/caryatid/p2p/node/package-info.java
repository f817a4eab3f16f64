/** Puts the parts of a node together. */
@NullMarked
package dev.caryatid.p2p.node;

import org.jspecify.annotations.NullMarked;
