/** Builds the programs in other languages that the tests talk to. */
@NullMarked
package dev.caryatid.interop.peers;

import org.jspecify.annotations.NullMarked;
