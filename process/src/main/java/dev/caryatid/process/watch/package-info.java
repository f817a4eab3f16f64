/** What the console and the test kit may see of a running process. */
@NullMarked
package dev.caryatid.process.watch;

import org.jspecify.annotations.NullMarked;
