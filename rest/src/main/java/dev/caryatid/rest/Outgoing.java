package dev.caryatid.rest;

import dev.caryatid.sdk.rest.RestResponse;
import java.nio.ByteBuffer;

/**
 * A response that is ready to write.
 *
 * @param body the bytes to send, which are not the reply's own if they are compressed
 * @param counted how much of {@link Limits#responses} it holds
 */
record Outgoing(RestResponse reply, ByteBuffer body, Coding coding, long counted) {
  enum Coding {
    /** The same bytes for every client. */
    FIXED,
    /** Compressed for other clients. */
    PLAIN,
    GZIP
  }

  static Outgoing of(RestResponse reply) {
    return new Outgoing(reply, reply.bodyBuffer(), Coding.FIXED, 0);
  }
}
