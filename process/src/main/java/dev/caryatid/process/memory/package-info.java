/** The bus that hands messages over within one process. */
@NullMarked
package dev.caryatid.process.memory;

import org.jspecify.annotations.NullMarked;
