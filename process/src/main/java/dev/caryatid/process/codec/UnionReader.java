package dev.caryatid.process.codec;

import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.MessageFormatException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.ValueDeserializer;

/** Reads a sealed interface. The tag chooses among the classes it permits, and no others. */
final class UnionReader extends ValueDeserializer<Object> {
  private final JavaType union;
  private final Map<String, Class<?>> members;

  /** Filled on first use, because a member may contain the union. */
  private final Map<Class<?>, ValueDeserializer<Object>> readers = new ConcurrentHashMap<>();

  UnionReader(JavaType union) {
    this.union = union;
    this.members = Variants.of(union.getRawClass()).members();
  }

  @Override
  public boolean isCachable() {
    return true;
  }

  @Override
  public @Nullable Object deserialize(JsonParser in, DeserializationContext context) {
    if (Scalars.takeUnit(in, "a variant")) {
      return null;
    }
    String tag = VariantReader.tag(in);
    Class<?> member = members.get(tag);
    if (member == null) {
      throw new MessageFormatException(
          "unknown variant %s; %s has %s"
              .formatted(Topics.quote(tag), union.getRawClass().getSimpleName(), members.keySet()));
    }
    if (member.isEnum() && !in.hasToken(JsonToken.VALUE_STRING)) {
      throw new MessageFormatException("the variant " + tag + " takes no body");
    }
    ValueDeserializer<Object> reader = readers.get(member);
    if (reader == null) {
      reader = context.findRootValueDeserializer(context.constructSpecializedType(union, member));
      readers.put(member, reader);
    }
    return reader.deserialize(in, context);
  }
}
