package dev.caryatid.p2p.files;

import dev.caryatid.p2p.FileId;
import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.host.PeerStream;
import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.util.HexFormat;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonGenerator;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JsonNode;
import tools.jackson.dataformat.cbor.CBORMapper;

/** The CBOR values that begin a transfer. They have no length before them, and raw bytes follow. */
final class FileWire {
  static final String PROTOCOL = "/file-transfer/0.1.0";

  private static final String START = "StartStream";
  private static final int MAX_VALUE_BYTES = 512;

  /** Made at the first transfer, so that a node's start does not pay for it. */
  private static final CBORMapper CBOR =
      CBORMapper.builder().disable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS).build();

  private FileWire() {}

  static byte[] ask(FileId id) {
    return write(
        out -> {
          out.writeStartObject(null, 1).writeName("GetCid").writeStartObject(null, 2);
          out.writeStringProperty("id", id.ulid()).writeName("hash").writeStartArray(null, 32);
          for (byte part : HexFormat.of().parseHex(id.sha256())) {
            out.writeNumber(part & 0xff);
          }
          out.writeEndArray().writeEndObject().writeEndObject();
        });
  }

  static FileId readAsk(PeerStream stream) {
    JsonNode asked = read(stream).path("GetCid");
    try {
      var hash = new StringBuilder();
      asked.path("hash").forEach(part -> hash.append("%02x".formatted(part.intValue())));
      return new FileId(asked.path("id").stringValue(), hash.toString());
    } catch (IllegalArgumentException | JacksonException e) {
      throw malformed(stream, e);
    }
  }

  /** A negative length says that the file is not held. */
  static byte[] answer(long length, int streams) {
    return write(
        out -> {
          out.writeStartObject(null, 1).writeName("Cid");
          if (length < 0) {
            out.writeNull();
          } else {
            out.writeStartObject(null, 3)
                .writeNumberProperty("total_streams", streams)
                .writeNumberProperty("streams_on_cid", 0)
                .writeNumberProperty("length", length)
                .writeEndObject();
          }
          out.writeEndObject();
        });
  }

  /** Returns the file's length, or -1 if the peer does not hold it. */
  static long readAnswer(PeerStream stream) {
    JsonNode held = read(stream).path("Cid");
    JsonNode length = held.path("length");
    if (!held.isNull()
        && !(length.isIntegralNumber() && length.canConvertToLong() && length.longValue() >= 0)) {
      throw malformed(stream, null);
    }
    return held.isNull() ? -1 : length.longValue();
  }

  static byte[] start() {
    return write(out -> out.writeString(START));
  }

  /** Returns false if the asker has chosen another holder. */
  static boolean readStart(PeerStream stream) {
    return START.equals(read(stream).stringValue(""));
  }

  /** Rust reads only definite lengths. */
  private static byte[] write(Consumer<JsonGenerator> value) {
    var bytes = new ByteArrayOutputStream();
    try (JsonGenerator out = CBOR.createGenerator(bytes)) {
      value.accept(out);
    }
    return bytes.toByteArray();
  }

  /** Gives the parser one byte at a time, so that it takes none of what follows the value. */
  private static JsonNode read(PeerStream stream) {
    var bytes =
        new InputStream() {
          private int count;

          @Override
          public int read() {
            byte[] one = ++count > MAX_VALUE_BYTES ? new byte[0] : stream.readUpTo(1);
            return one.length == 0 ? -1 : one[0] & 0xff;
          }

          @Override
          public int read(byte[] into, int offset, int length) {
            int next = read();
            into[offset] = (byte) next;
            return next < 0 ? -1 : 1;
          }
        };
    try {
      return CBOR.readTree(bytes);
    } catch (JacksonException e) {
      throw malformed(stream, e);
    }
  }

  private static PeerException malformed(PeerStream stream, @Nullable Exception cause) {
    return new PeerException(
        PeerException.Kind.MALFORMED,
        stream.peer() + " broke the protocol of file transfer",
        cause);
  }
}
