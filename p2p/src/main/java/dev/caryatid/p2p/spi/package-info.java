/** How the public API reaches the parts that implement it, without naming them. */
@NullMarked
package dev.caryatid.p2p.spi;

import org.jspecify.annotations.NullMarked;
