package dev.caryatid.process.codec;

import dev.caryatid.sdk.MessageFormatException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.databind.BeanProperty;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.ValueDeserializer;
import tools.jackson.databind.deser.CreatorProperty;
import tools.jackson.databind.deser.SettableBeanProperty;
import tools.jackson.databind.deser.bean.BeanAsArrayDeserializer;
import tools.jackson.databind.deser.std.DelegatingDeserializer;

/** Reads a record or class from an array that has exactly one element for each of its fields. */
final class TupleReader extends DelegatingDeserializer {
  /** Found on first use, when Jackson has given each its deserializer. */
  private volatile @Nullable List<SettableBeanProperty> elements;

  TupleReader(ValueDeserializer<?> bean) {
    super(bean);
  }

  @Override
  protected ValueDeserializer<?> newDelegatingInstance(ValueDeserializer<?> bean) {
    return new TupleReader(bean);
  }

  /** Returns a reader for a field whose own annotation, not its class's, asks for an array. */
  static ValueDeserializer<?> forField(JavaType type) {
    return new ValueDeserializer<Object>() {
      @Override
      public ValueDeserializer<?> createContextual(
          DeserializationContext context, BeanProperty field) {
        ValueDeserializer<?> reader = context.findContextualValueDeserializer(type, field);
        return reader instanceof BeanAsArrayDeserializer ? new TupleReader(reader) : reader;
      }

      @Override
      public Object deserialize(JsonParser in, DeserializationContext context) {
        throw new IllegalStateException("createContextual replaces this reader");
      }
    };
  }

  /** Reads as many elements as the array has, which must not be more than there are properties. */
  static List<@Nullable Object> read(
      JsonParser in, DeserializationContext context, List<SettableBeanProperty> properties) {
    if (!in.isExpectedStartArrayToken()) {
      throw Scalars.expected("an array", in);
    }
    List<@Nullable Object> values = new ArrayList<>(properties.size());
    in.assignCurrentValue(values);
    for (int i = 0; in.nextToken() != JsonToken.END_ARRAY; i++) {
      if (i == properties.size()) {
        throw new MessageFormatException("expected " + i + " elements, found more");
      }
      try {
        values.add(properties.get(i).deserialize(in, context));
      } catch (RuntimeException e) {
        throw JacksonException.wrapWithPath(e, values, i);
      }
    }
    return values;
  }

  @Override
  public @Nullable Object deserialize(JsonParser in, DeserializationContext context) {
    // A field's own annotation can ask for a map again.
    if (!(_delegatee instanceof BeanAsArrayDeserializer bean)) {
      return _delegatee.deserialize(in, context);
    }
    List<SettableBeanProperty> properties = elements(bean);
    List<@Nullable Object> values = read(in, context, properties);
    if (values.size() < properties.size()) {
      if (values.isEmpty()) {
        return null; // This is how minicbor-serde writes JSON null.
      }
      throw new MessageFormatException(
          "expected " + properties.size() + " elements, found " + values.size());
    }
    Object value;
    if (bean.getValueInstantiator() instanceof Creator creator) {
      @Nullable Object[] arguments = new Object[creator.arity()];
      for (int i = 0; i < values.size(); i++) {
        if (properties.get(i) instanceof CreatorProperty argument) {
          arguments[argument.getCreatorIndex()] = values.get(i);
        }
      }
      value = creator.create(context, arguments);
    } else {
      value = bean.getValueInstantiator().createUsingDefault(context);
    }
    for (int i = 0; i < values.size(); i++) {
      if (!(properties.get(i) instanceof CreatorProperty)) {
        properties.get(i).set(context, value, values.get(i));
      }
    }
    return value;
  }

  private List<SettableBeanProperty> elements(BeanAsArrayDeserializer bean) {
    List<SettableBeanProperty> known = elements;
    if (known == null) {
      known = new ArrayList<>();
      bean.properties().forEachRemaining(known::add);
      known.removeIf(p -> p instanceof CreatorProperty && Creator.isIgnored(p));
      elements = known;
    }
    return known;
  }
}
