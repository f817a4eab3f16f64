package dev.caryatid.process.codec;

import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.process.spi.Dialect;
import dev.caryatid.sdk.MessageFormatException;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

class PackedBytesTest {
  @SuppressWarnings("ArrayRecordComponent")
  record Photo(String name, byte[] pixels, List<byte[]> thumbnails) {}

  record Numbers(List<Integer> pixels, JsonNode thumbnails) {}

  record Name(String name) {}

  record Misfit(String pixels) {}

  private final Codec codec = new Codec(Dialect.V0_1, 1 << 20);

  private Object outcome(byte[] cbor, Class<?> type) {
    try {
      Object value = codec.decode(cbor, type);
      return value.getClass() + codec.toJson(value);
    } catch (MessageFormatException e) {
      return e.getMessage();
    }
  }

  @Test
  void everyTypeGetsWhatItWouldFromAnArray() {
    var random = new Random(1);
    for (int round = 0; round < 100; round++) {
      byte[] bytes = new byte[random.nextInt(round % 2 == 0 ? 40 : 400)];
      random.nextBytes(bytes);
      for (Object message :
          List.of(bytes, new Photo("é", bytes, List.of(bytes, new byte[30])), Map.of(bytes, 1.5))) {
        for (Class<?> type :
            List.of(
                byte[].class,
                int[].class,
                List.class,
                Object.class,
                JsonNode.class,
                String.class,
                UUID.class,
                Photo.class,
                Numbers.class,
                Name.class,
                Misfit.class)) {
          assertThat(outcome(codec.encode(message, true), type))
              .isEqualTo(outcome(codec.encode(message), type));
        }
      }
    }
  }

  @Test
  void aLongArrayIsOneTaggedByteString() {
    assertThat(codec.encode(new byte[100], true)).hasSize(104).asHexString().startsWith("D8405864");
  }
}
