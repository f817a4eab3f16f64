package dev.caryatid.rest;

import dev.caryatid.sdk.rest.RestResponse;
import io.vertx.core.MultiMap;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.util.Arrays;
import java.util.regex.Pattern;
import java.util.zip.Deflater;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;

/** Inflates request bodies and compresses responses. */
final class Gzip {
  /** Below this a response fits one packet anyway. */
  private static final int MIN_COMPRESSED = 1024;

  private static final Pattern TEXTUAL =
      Pattern.compile("(?i)text/|[^;]*(?:json|xml|javascript|yaml)\\s*(?:;|$)");
  private static final Pattern ACCEPTED =
      Pattern.compile("(?i)(?:^|,)\\s*gzip\\s*(?:,|$|;\\s*q=(?:1|0\\.0*[1-9]))");

  private Gzip() {}

  /** Why a body was not inflated. */
  static final class Refused extends Exception {
    private static final long serialVersionUID = 1L;

    final transient RestResponse response;

    Refused(RestResponse response) {
      super(null, null, false, false);
      this.response = response;
    }
  }

  static boolean isApplied(MultiMap headers) {
    String coding = headers.get("content-encoding");
    return coding != null && (coding.equalsIgnoreCase("gzip") || coding.equalsIgnoreCase("x-gzip"));
  }

  /** Takes room in the share as the body grows. */
  static byte[] inflate(byte[] packed, int limit, Budget.Share room) throws Refused {
    try (var in = new GZIPInputStream(new ByteArrayInputStream(packed), 8192)) {
      byte[] body = new byte[0];
      int length = 0;
      while (length == body.length) {
        if (length > limit) {
          throw new Refused(Responses.LARGE_BODY);
        }
        int capacity = Math.clamp(2L * length, Math.min(limit + 1, 4096), limit + 1);
        if (!room.tryResize(Math.max(room.held(), Math.min(limit, capacity)))) {
          throw new Refused(Responses.BUSY);
        }
        body = Arrays.copyOf(body, capacity);
        length += in.readNBytes(body, length, capacity - length);
      }
      return Arrays.copyOf(body, length);
    } catch (IOException e) {
      throw new Refused(Responses.malformed("the body is not valid gzip"));
    }
  }

  /** Returns whether a response is compressed for the clients that accept it. */
  static boolean suits(RestResponse reply, int length) {
    return length >= MIN_COMPRESSED
        && reply.code() != 206
        && TEXTUAL.matcher(reply.contentType()).lookingAt()
        && reply.header("content-encoding").isEmpty()
        && !reply.header("cache-control").orElse("").contains("no-transform");
  }

  static boolean isAccepted(MultiMap headers) {
    return ACCEPTED.matcher(String.join(",", headers.getAll("accept-encoding"))).find();
  }

  static ByteBuffer compress(ByteBuffer body) {
    var packed = new ByteArrayOutputStream(Math.min(body.remaining() / 4, Limits.SLICE));
    try (var out = new QuickStream(packed)) {
      Channels.newChannel(out).write(body.duplicate());
    } catch (IOException impossible) {
      throw new UncheckedIOException(impossible);
    }
    return ByteBuffer.wrap(packed.toByteArray());
  }

  private static final class QuickStream extends GZIPOutputStream {
    QuickStream(OutputStream out) throws IOException {
      super(out, 4096);
      def.setLevel(Deflater.BEST_SPEED);
    }
  }
}
