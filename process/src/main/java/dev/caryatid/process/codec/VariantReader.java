package dev.caryatid.process.codec;

import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.MessageFormatException;
import dev.caryatid.sdk.Variant.Shape;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.ValueDeserializer;
import tools.jackson.databind.deser.SettableBeanProperty;
import tools.jackson.databind.deser.bean.BeanDeserializerBase;
import tools.jackson.databind.deser.std.DelegatingDeserializer;

/** Reads one variant: its tag, then its body in the variant's shape. */
final class VariantReader extends DelegatingDeserializer {
  private final String tag;
  private final Shape shape;

  /** Found on first use, when Jackson has given each its deserializer. */
  private volatile @Nullable List<SettableBeanProperty> components;

  VariantReader(String tag, Shape shape, ValueDeserializer<?> body) {
    super(body);
    this.tag = tag;
    this.shape = shape;
  }

  /** Returns a variant's tag and leaves the parser on it, so that asking again does no harm. */
  static String tag(JsonParser in) {
    if (in.hasToken(JsonToken.START_OBJECT)) {
      in.nextToken();
    }
    if (in.hasToken(JsonToken.PROPERTY_NAME)) {
      return in.currentName();
    }
    if (in.hasToken(JsonToken.VALUE_STRING)) {
      return in.getString();
    }
    throw Scalars.expected("a variant", in);
  }

  /** Moves from the end of a variant's body to the end of the variant. */
  static void end(JsonParser in) {
    if (in.nextToken() != JsonToken.END_OBJECT) {
      throw new MessageFormatException("expected a variant, found a map with several keys");
    }
  }

  @Override
  protected ValueDeserializer<?> newDelegatingInstance(ValueDeserializer<?> body) {
    return new VariantReader(tag, shape, body);
  }

  @Override
  public @Nullable Object deserialize(JsonParser in, DeserializationContext context) {
    if (Scalars.takeUnit(in, "a variant")) {
      return null;
    }
    String found = tag(in);
    if (!found.equals(tag)) {
      throw new MessageFormatException(
          "expected the variant " + tag + ", found " + Topics.quote(found));
    }
    if (in.hasToken(JsonToken.VALUE_STRING)) {
      if (shape != Shape.UNIT) {
        throw new MessageFormatException("the variant " + tag + " has no body");
      }
      return withoutComponents(context);
    }
    in.nextToken();
    Object value;
    try {
      value = body(in, context);
    } catch (RuntimeException e) {
      throw JacksonException.wrapWithPath(e, handledType(), tag);
    }
    end(in);
    return value;
  }

  private Object body(JsonParser in, DeserializationContext context) {
    if (shape == Shape.UNIT) {
      // A map is a later version of the variant, with fields that are unknown here.
      return in.isExpectedStartObjectToken() ? struct(in, context) : unit(in, context);
    }
    if (shape == Shape.STRUCT
        || !(_delegatee instanceof BeanDeserializerBase bean)
        || bean.getValueInstantiator().canCreateUsingDelegate()) {
      return struct(in, context);
    }
    List<SettableBeanProperty> components = components(bean);
    if (components.isEmpty() && bean.getPropertyCount() == 0) {
      return unit(in, context);
    }
    if (components.isEmpty() || !(bean.getValueInstantiator() instanceof Creator creator)) {
      throw new MessageFormatException(
          "a " + shape + " variant needs a constructor that takes its fields; use a record");
    }
    @Nullable Object[] values = new Object[creator.arity()];
    if (shape == Shape.NEWTYPE) {
      SettableBeanProperty only = components.getFirst();
      values[only.getCreatorIndex()] = only.deserialize(in, context);
    } else {
      List<@Nullable Object> elements = TupleReader.read(in, context, components);
      for (int i = 0; i < elements.size(); i++) {
        values[components.get(i).getCreatorIndex()] = elements.get(i);
      }
    }
    return creator.create(context, values);
  }

  private List<SettableBeanProperty> components(BeanDeserializerBase bean) {
    List<SettableBeanProperty> known = components;
    if (known == null) {
      known = new ArrayList<>();
      bean.creatorProperties().forEachRemaining(known::add);
      known.removeIf(Creator::isIgnored);
      known.sort(Comparator.comparingInt(SettableBeanProperty::getCreatorIndex));
      components = known;
    }
    return known;
  }

  private Object struct(JsonParser in, DeserializationContext context) {
    Object value = in.hasToken(JsonToken.VALUE_NULL) ? null : _delegatee.deserialize(in, context);
    if (value == null) {
      throw new MessageFormatException("the body is null or an empty array");
    }
    return value;
  }

  private Object unit(JsonParser in, DeserializationContext context) {
    if (!in.hasToken(JsonToken.VALUE_NULL) && !Scalars.takeUnit(in, "no value")) {
      throw Scalars.expected("no value", in);
    }
    return withoutComponents(context);
  }

  private Object withoutComponents(DeserializationContext context) {
    try (JsonParser empty = context.treeAsTokens(context.getNodeFactory().objectNode())) {
      empty.nextToken();
      return _delegatee.deserialize(empty, context);
    }
  }
}
