package dev.caryatid.process.spi;

import org.jspecify.annotations.Nullable;

/**
 * An immutable message in transit. One is allocated for each publish and shared by all its
 * subscriptions, so what an ordinary in-memory event lacks is kept in a second object.
 */
public final class Envelope {
  private record Extras(
      @Nullable String subject,
      @Nullable String copyId,
      @Nullable Receipt receipt,
      @Nullable TraceContext trace,
      Headers headers) {}

  private static final Extras NONE = new Extras(null, null, null, null, Headers.NONE);

  private final String topic;
  private final Object body;
  private final Extras extras;

  /** Wraps an event. */
  public Envelope(String topic, Object body) {
    this(topic, body, NONE);
  }

  private Envelope(String topic, Object body, Extras extras) {
    this.topic = topic;
    this.body = body;
    this.extras = extras;
  }

  /** Returns the topic, with its suffix if this is a request or a response. */
  public String topic() {
    return topic;
  }

  /** Returns the message itself, or its {@link Encoded} form. */
  public Object body() {
    return body;
  }

  /** Returns the topic that decides the route: a request's or response's has no suffix. */
  public String subject() {
    return extras.subject == null ? topic : extras.subject;
  }

  /** Returns this as a request or response about {@code subject}. */
  public Envelope withSubject(String subject) {
    return new Envelope(
        topic,
        body,
        new Extras(subject, extras.copyId, extras.receipt, extras.trace, extras.headers));
  }

  /**
   * Returns the id that the copies of one message share when its route names several buses. A bus
   * carries it unchanged, so that receivers can take the message once.
   */
  public @Nullable String copyId() {
    return extras.copyId;
  }

  /** Returns this with a {@link #copyId}. */
  public Envelope withCopyId(@Nullable String copyId) {
    return copyId == null && extras.copyId == null
        ? this
        : new Envelope(
            topic,
            body,
            new Extras(extras.subject, copyId, extras.receipt, extras.trace, extras.headers));
  }

  /** Returns who must be told what became of this delivery. */
  public @Nullable Receipt receipt() {
    return extras.receipt;
  }

  /** Returns this with a receipt, for delivery to one sink. */
  public Envelope withReceipt(Receipt receipt) {
    return new Envelope(
        topic,
        body,
        new Extras(extras.subject, extras.copyId, receipt, extras.trace, extras.headers));
  }

  /** Returns the trace that the message is part of, which a bus carries unchanged. */
  public @Nullable TraceContext trace() {
    return extras.trace;
  }

  /** Returns this as part of a trace, or itself if that is null. */
  public Envelope withTrace(@Nullable TraceContext trace) {
    return trace == null
        ? this
        : new Envelope(
            topic,
            body,
            new Extras(extras.subject, extras.copyId, extras.receipt, trace, extras.headers));
  }

  /** Returns the message's headers, which a bus carries unchanged. */
  public Headers headers() {
    return extras.headers;
  }

  /** Returns this with headers. */
  public Envelope withHeaders(Headers headers) {
    return headers.equals(extras.headers)
        ? this
        : new Envelope(
            topic,
            body,
            new Extras(extras.subject, extras.copyId, extras.receipt, extras.trace, headers));
  }

  /** Returns this with another form of the same message. */
  public Envelope withBody(Object body) {
    return new Envelope(topic, body, extras);
  }

  /** Tells the receipt, if there is one, that the delivery is done with. */
  public void done() {
    if (extras.receipt != null) {
      extras.receipt.done();
    }
  }
}
