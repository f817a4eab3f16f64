/** A program that runs modules from its own main method. */
@NullMarked
package dev.caryatid.examples.embedded;

import org.jspecify.annotations.NullMarked;
