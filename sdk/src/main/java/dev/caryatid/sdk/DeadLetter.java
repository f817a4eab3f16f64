package dev.caryatid.sdk;

import org.jspecify.annotations.Nullable;

/**
 * A failed delivery, as published on the process's {@code dead-letter-topic}.
 *
 * @param topic the topic of the message that failed
 * @param module the id of the module that subscribed
 * @param pattern the pattern it subscribed to
 * @param error what went wrong
 * @param message the message; its bytes if they could not be read; null if it cannot be passed on
 */
@Variant("DeadLetter")
public record DeadLetter(
    String topic, String module, String pattern, String error, @Nullable Object message) {}
