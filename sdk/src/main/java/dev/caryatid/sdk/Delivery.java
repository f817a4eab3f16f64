package dev.caryatid.sdk;

/**
 * A message read from an {@link Inbox}.
 *
 * @param topic the topic it was published on
 * @param message the message, as the type that the inbox asked for
 */
public record Delivery<T>(String topic, T message) {}
