package dev.caryatid.process.watch;

import org.jspecify.annotations.Nullable;

/**
 * A platform thread that is running a virtual thread.
 *
 * @param module whose thread that is; null if it is none of this process's modules'
 */
public record Carrier(Thread thread, @Nullable String module) {}
