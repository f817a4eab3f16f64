package dev.caryatid.mesh.bus;

import com.google.protobuf.CodedInputStream;
import dev.caryatid.process.spi.Headers;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;

/** The fields of a Headers frame. */
final class WireHeaders {
  /** About twice what a process sends, which leaves room for later texts of its own. */
  private static final int MAX_COUNT = 128;

  private static final int MAX_BYTES = 32 << 10;
  private static final byte[] NONE = {};

  private WireHeaders() {}

  /** Returns what a member is sent, which is nothing if it speaks version 1. */
  static byte[] encode(Headers headers, Member receiver) {
    return receiver.version == Version.V1 ? NONE : encode(headers);
  }

  static byte[] encode(Headers headers) {
    if (headers.isEmpty()) {
      return NONE;
    }
    Map<String, String> texts = headers.toWire();
    var fields = new Frames().number(texts.size());
    texts.forEach((name, value) -> fields.text(name).text(value));
    return fields.take();
  }

  static Headers decode(byte[] fields) throws IOException {
    if (fields.length > MAX_BYTES) {
      throw new IOException("a message's headers are over " + MAX_BYTES + " bytes");
    }
    CodedInputStream in = CodedInputStream.newInstance(fields);
    Map<String, String> texts = new HashMap<>();
    for (int left = Inbound.count(in, MAX_COUNT); left > 0; left--) {
      if (texts.put(in.readStringRequireUtf8(), in.readStringRequireUtf8()) != null) {
        throw new IOException("a message has a header twice");
      }
    }
    return Headers.fromWire(texts);
  }
}
