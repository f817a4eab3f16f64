/** Matches each request with its one reply or failure. */
@NullMarked
package dev.caryatid.process.correlation;

import org.jspecify.annotations.NullMarked;
