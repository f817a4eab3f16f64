/** What a bus or a service implements to join a process. Start at {@code BusProvider}. */
@NullMarked
package dev.caryatid.process.spi;

import org.jspecify.annotations.NullMarked;
