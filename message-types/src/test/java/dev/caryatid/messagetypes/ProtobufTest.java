package dev.caryatid.messagetypes;

import static dev.caryatid.messagetypes.Compiled.CODEC;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.DescriptorProtos;
import com.google.protobuf.Duration;
import com.google.protobuf.Empty;
import com.google.protobuf.Timestamp;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class ProtobufTest {
  record Event(List<Timestamp> times, Optional<Empty> nothing, Map<Timestamp, String> notes) {}

  private static final Timestamp TIME = Timestamp.newBuilder().setSeconds(7).build();

  @Test
  void aMessageIsItsNameAndItsBytes() {
    assertThat(Compiled.write(TIME)).isEqualTo("{'Timestamp':[8,7]}");
  }

  @Test
  void messagesSurviveAloneAndInRecords() {
    var event =
        new Event(List.of(TIME), Optional.of(Empty.getDefaultInstance()), Map.of(TIME, "a"));
    for (Object sent : List.of(TIME, event, DescriptorProtos.getDescriptor().toProto())) {
      Object received = CODEC.decode(CODEC.encode(sent), sent.getClass());
      assertThat(received).isEqualTo(sent);
      assertThat(CODEC.whyUnreadable(sent.getClass())).isEmpty();
    }
  }

  @Test
  void anotherMessageOrDamagedBytesAreRefused() {
    assertThatThrownBy(() -> CODEC.convert(TIME, Duration.class))
        .hasMessageContaining("expected the protobuf message Duration, found \"Timestamp\"");
    assertThatThrownBy(() -> CODEC.fromJson("{\"Timestamp\":[8]}", Timestamp.class))
        .hasMessageContaining("the protobuf message is not valid");
  }
}
