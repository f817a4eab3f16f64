/** Benchmarks that run this project and a peer on the same work. */
@NullMarked
package dev.caryatid.benchmarks;

import org.jspecify.annotations.NullMarked;
