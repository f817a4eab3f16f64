/** Keeps the process's loops alive, whatever is thrown at them. */
@NullMarked
package dev.caryatid.process.supervision;

import org.jspecify.annotations.NullMarked;
