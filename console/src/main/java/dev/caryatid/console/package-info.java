/** Shows a running process: as a page, as metrics, in a file and in traces. */
@NullMarked
package dev.caryatid.console;

import org.jspecify.annotations.NullMarked;
