package dev.caryatid.sdk;

import java.time.Instant;

/**
 * What the {@code clock} module publishes each second.
 *
 * @param time when the tick was due
 * @param number how many ticks came before it
 */
@Variant("Clock")
public record ClockTick(Instant time, long number) {}
