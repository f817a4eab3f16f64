/** The contract suite that every bus passes: see {@link dev.caryatid.testkit.BusContract}. */
@NullMarked
package dev.caryatid.testkit;

import org.jspecify.annotations.NullMarked;
