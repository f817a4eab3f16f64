/**
 * Runs modules as a configuration file describes. Start at {@link dev.caryatid.process.Caryatid}.
 */
@NullMarked
package dev.caryatid.process;

import org.jspecify.annotations.NullMarked;
