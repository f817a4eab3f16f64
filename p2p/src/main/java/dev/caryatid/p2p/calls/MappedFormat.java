package dev.caryatid.p2p.calls;

import dev.caryatid.p2p.PeerException;
import dev.caryatid.p2p.PeerException.Kind;
import dev.caryatid.p2p.wire.Text;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonGenerator;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.PropertyNamingStrategies;
import tools.jackson.databind.SerializationContext;
import tools.jackson.databind.ValueSerializer;
import tools.jackson.databind.cfg.MapperBuilder;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.module.SimpleModule;
import tools.jackson.dataformat.cbor.CBORMapper;

/** Jackson, set up to read and write what serde does for plain structs. */
record MappedFormat<T>(String name, ObjectMapper mapper, Class<T> type) implements Format<T> {
  static final ObjectMapper JSON = likeSerde(JsonMapper.builder());
  static final ObjectMapper CBOR = likeSerde(CBORMapper.builder());

  private static ObjectMapper likeSerde(MapperBuilder<?, ?> builder) {
    var bytesAsNumbers =
        new ValueSerializer<byte[]>() {
          @Override
          public void serialize(byte[] bytes, JsonGenerator out, SerializationContext context) {
            out.writeStartArray(bytes, bytes.length);
            for (byte b : bytes) {
              out.writeNumber(b & 0xff);
            }
            out.writeEndArray();
          }
        };
    return builder
        .propertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
        .disable(DeserializationFeature.ACCEPT_FLOAT_AS_INT)
        .addModule(new SimpleModule().addSerializer(byte[].class, bytesAsNumbers))
        .build();
  }

  @Override
  public byte[] encode(T value) {
    try {
      return mapper.writeValueAsBytes(value);
    } catch (JacksonException e) {
      throw new PeerException(
          Kind.MALFORMED, "cannot write the value as " + name + ": " + e.getOriginalMessage(), e);
    }
  }

  @Override
  public T decode(byte[] bytes) {
    String cause;
    try {
      T value = mapper.readValue(bytes, type);
      if (value != null) {
        return value;
      }
      cause = "it is null";
    } catch (JacksonException e) {
      cause = Text.quote(String.valueOf(e.getOriginalMessage()));
    }
    throw new PeerException(
        Kind.MALFORMED, "the data is not a " + type.getSimpleName() + " in " + name + ": " + cause);
  }
}
