package dev.caryatid.process.codec;

import dev.caryatid.sdk.Variant.Shape;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonGenerator;
import tools.jackson.databind.BeanProperty;
import tools.jackson.databind.SerializationContext;
import tools.jackson.databind.ValueSerializer;
import tools.jackson.databind.ser.PropertyWriter;
import tools.jackson.databind.ser.bean.BeanSerializerBase;

/** Writes a variant's tag and shape around what Jackson writes for its class. */
final class VariantWriter extends ValueSerializer<Object> {
  private final String tag;
  private final Shape shape;
  private final ValueSerializer<Object> body;

  @SuppressWarnings("unchecked") // Jackson passes only values of the class that body is for.
  VariantWriter(String tag, Shape shape, ValueSerializer<?> body) {
    this.tag = tag;
    this.shape = shape;
    this.body = (ValueSerializer<Object>) body;
  }

  @Override
  public void resolve(SerializationContext context) {
    body.resolve(context);
  }

  @Override
  public ValueSerializer<?> createContextual(
      SerializationContext context, @Nullable BeanProperty property) {
    return new VariantWriter(tag, shape, body.createContextual(context, property));
  }

  @Override
  public void serialize(Object value, JsonGenerator out, SerializationContext context) {
    if (shape == Shape.UNIT) {
      out.writeString(tag);
      return;
    }
    out.writeStartObject(value);
    out.writeName(tag);
    try {
      if (shape == Shape.STRUCT || !(body instanceof BeanSerializerBase)) {
        body.serialize(value, out, context);
      } else {
        writeComponents(value, out, context);
      }
    } catch (Exception e) {
      throw JacksonException.wrapWithPath(e, value, tag);
    }
    out.writeEndObject();
  }

  private void writeComponents(Object value, JsonGenerator out, SerializationContext context)
      throws Exception {
    Iterator<PropertyWriter> components = body.properties();
    if (shape == Shape.TUPLE) {
      out.writeStartArray(value);
      while (components.hasNext()) {
        components.next().serializeAsElement(value, out, context);
      }
      out.writeEndArray();
    } else if (components.hasNext()) {
      components.next().serializeAsElement(value, out, context);
    } else if (CborGenerator.isMinicbor(out)) {
      out.writeStartArray().writeEndArray();
    } else {
      out.writeNull();
    }
  }
}
