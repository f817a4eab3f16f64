package dev.caryatid.mesh.bus;

import dev.caryatid.process.spi.Headers;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** What Headers and Gather frames have said of the next message. One reader uses it at a time. */
final class Preamble {
  private Headers headers = Headers.NONE;
  private int headerBytes;
  private @Nullable String gatherPattern;

  void setHeaders(byte[] fields) throws IOException {
    if (headerBytes != 0) {
      throw new IOException("a message has two Headers frames");
    }
    headers = WireHeaders.decode(fields);
    headerBytes = fields.length;
  }

  void setGatherPattern(String pattern) throws IOException {
    if (gatherPattern != null) {
      throw new IOException("a request has two Gather frames");
    }
    gatherPattern = pattern;
  }

  /** Returns what the headers that are not yet taken cost. */
  int headerBytes() {
    return headerBytes;
  }

  Headers takeHeaders() {
    Headers taken = headers;
    headers = Headers.NONE;
    headerBytes = 0;
    return taken;
  }

  @Nullable String takeGatherPattern() {
    String taken = gatherPattern;
    gatherPattern = null;
    return taken;
  }

  void checkAllTaken() throws IOException {
    if (headerBytes != 0 || gatherPattern != null) {
      throw new IOException("a Headers or Gather frame is not followed by its message");
    }
  }
}
