package dev.caryatid.process.correlation;

import dev.caryatid.process.spi.Headers;
import dev.caryatid.sdk.BusOptions;
import java.lang.reflect.Type;

/** What a module asks. Each attempt at it is a call of its own. */
public record Question(
    String module, String topic, Object body, Headers headers, Type replyType, BusOptions options) {
  /** Returns whether a caller that asks for this type wants no reply, only to know the outcome. */
  public static boolean isVoid(Type replyType) {
    return replyType.equals(Void.class) || replyType.equals(void.class);
  }
}
