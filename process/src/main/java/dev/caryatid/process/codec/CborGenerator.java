package dev.caryatid.process.codec;

import dev.caryatid.process.spi.Dialect;
import dev.caryatid.sdk.MessageFormatException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.Base64Variant;
import tools.jackson.core.ErrorReportConfiguration;
import tools.jackson.core.JsonEncoding;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.ObjectWriteContext;
import tools.jackson.core.SerializableString;
import tools.jackson.core.StreamReadConstraints;
import tools.jackson.core.StreamWriteCapability;
import tools.jackson.core.StreamWriteConstraints;
import tools.jackson.core.TokenStreamContext;
import tools.jackson.core.Version;
import tools.jackson.core.base.GeneratorBase;
import tools.jackson.core.io.ContentReference;
import tools.jackson.core.io.IOContext;
import tools.jackson.core.util.BufferRecycler;
import tools.jackson.core.util.JacksonFeatureSet;
import tools.jackson.core.util.SimpleStreamWriteContext;

/**
 * Writes Jackson's tokens as serde writes CBOR. Jackson's own generator streams, so it leaves the
 * lengths of records and long texts indefinite, which Rust rejects. This one keeps the message in
 * memory and fills in each length when its container ends. It holds nothing that needs closing.
 */
final class CborGenerator extends GeneratorBase {
  /** The base class wants one, though no buffer is ever taken from it. */
  private static final IOContext NO_IO =
      new IOContext(
          StreamReadConstraints.defaults(),
          StreamWriteConstraints.defaults(),
          ErrorReportConfiguration.defaults(),
          new BufferRecycler(),
          ContentReference.unknown(),
          false,
          JsonEncoding.UTF8);

  private final CborOutput out;
  private final Dialect dialect;
  private SimpleStreamWriteContext context = SimpleStreamWriteContext.createRootContext(null);
  private int[] starts = new int[8];
  private int depth;

  CborGenerator(CborOutput out, Dialect dialect) {
    super(ObjectWriteContext.empty(), NO_IO, 0);
    this.out = out;
    this.dialect = dialect;
  }

  /** Returns whether a generator writes as minicbor-serde does, where serde_cbor differs. */
  static boolean isMinicbor(JsonGenerator generator) {
    return generator instanceof CborGenerator cbor && cbor.dialect == Dialect.V0_12;
  }

  /** Returns a generator whose one value is the next key of the map that this one is in. */
  JsonGenerator startKey() {
    var key = new CborGenerator(key(""), dialect);
    key.depth = depth;
    return key;
  }

  @Override
  public JsonGenerator writeStartArray() {
    return writeStartArray(null);
  }

  @Override
  public JsonGenerator writeStartArray(@Nullable Object value) {
    return open(context.createChildArrayContext(value));
  }

  @Override
  public JsonGenerator writeEndArray() {
    return end(CborCursor.ARRAY);
  }

  @Override
  public JsonGenerator writeStartObject() {
    return writeStartObject(null);
  }

  @Override
  public JsonGenerator writeStartObject(@Nullable Object value) {
    return open(context.createChildObjectContext(value));
  }

  @Override
  public JsonGenerator writeEndObject() {
    return end(CborCursor.MAP);
  }

  @Override
  public JsonGenerator writeName(String name) {
    key(name).text(name);
    return this;
  }

  @Override
  public JsonGenerator writeName(SerializableString name) {
    key(name.getValue()).string(CborCursor.TEXT, name.asUnquotedUTF8(), 0);
    return this;
  }

  @Override
  public JsonGenerator writePropertyId(long id) {
    key(Long.toString(id)).integer(id);
    return this;
  }

  @Override
  public JsonGenerator writeString(@Nullable String text) {
    if (text == null) {
      return writeNull();
    }
    value().text(text);
    return this;
  }

  @Override
  public JsonGenerator writeString(char[] text, int offset, int length) {
    return writeString(new String(text, offset, length));
  }

  @Override
  public JsonGenerator writeUTF8String(byte[] text, int offset, int length) {
    return writeString(new String(text, offset, length, StandardCharsets.UTF_8));
  }

  @Override
  public JsonGenerator writeBinary(Base64Variant unused, byte[] bytes, int offset, int length) {
    value().byteArray(bytes, offset, length);
    return this;
  }

  @Override
  public JsonGenerator writeNumber(short number) {
    return writeNumber((long) number);
  }

  @Override
  public JsonGenerator writeNumber(int number) {
    return writeNumber((long) number);
  }

  @Override
  public JsonGenerator writeNumber(long number) {
    value().integer(number);
    return this;
  }

  @Override
  public JsonGenerator writeNumber(BigInteger number) {
    value().integer(number);
    return this;
  }

  @Override
  public JsonGenerator writeNumber(float number) {
    value().fixed(0xfa, Float.floatToRawIntBits(number), Float.BYTES);
    return this;
  }

  @Override
  public JsonGenerator writeNumber(double number) {
    value().fixed(0xfb, Double.doubleToRawLongBits(number), Double.BYTES);
    return this;
  }

  @Override
  public JsonGenerator writeNumber(BigDecimal number) {
    double nearest = number.doubleValue();
    if (Double.isInfinite(nearest) || BigDecimal.valueOf(nearest).compareTo(number) != 0) {
      throw new MessageFormatException(number + " does not fit a double; send it as text");
    }
    return writeNumber(nearest);
  }

  @Override
  public JsonGenerator writeNumber(String number) {
    return writeNumber(new BigDecimal(number));
  }

  @Override
  public JsonGenerator writeBoolean(boolean state) {
    value().fixed(state ? 0xf5 : 0xf4, 0, 0);
    return this;
  }

  @Override
  public JsonGenerator writeNull() {
    value().fixed(0xf6, 0, 0);
    return this;
  }

  @Override
  public JsonGenerator writeRawUTF8String(byte[] text, int offset, int length) {
    throw raw();
  }

  @Override
  public JsonGenerator writeRaw(String text) {
    throw raw();
  }

  @Override
  public JsonGenerator writeRaw(String text, int offset, int length) {
    throw raw();
  }

  @Override
  public JsonGenerator writeRaw(char[] text, int offset, int length) {
    throw raw();
  }

  @Override
  public JsonGenerator writeRaw(char c) {
    throw raw();
  }

  @Override
  public TokenStreamContext streamWriteContext() {
    return context;
  }

  @Override
  public Object currentValue() {
    return context.currentValue();
  }

  @Override
  public void assignCurrentValue(Object value) {
    context.assignCurrentValue(value);
  }

  @Override
  public Object streamWriteOutputTarget() {
    return out;
  }

  @Override
  public int streamWriteOutputBuffered() {
    return 0;
  }

  @Override
  public JacksonFeatureSet<StreamWriteCapability> streamWriteCapabilities() {
    return DEFAULT_WRITE_CAPABILITIES;
  }

  @Override
  public Version version() {
    return Version.unknownVersion();
  }

  @Override
  public void flush() {}

  @Override
  protected void _closeInput() {}

  @Override
  protected void _releaseBuffers() {}

  @Override
  protected void _verifyValueWrite(String action) {
    if (!context.writeValue()) {
      throw new MessageFormatException("a serializer wrote a value without a name");
    }
  }

  private CborOutput value() {
    _verifyValueWrite("write a value");
    return out;
  }

  private CborOutput key(String name) {
    if (!context.writeName(name)) {
      throw new MessageFormatException("a serializer wrote a name where a value belongs");
    }
    return out;
  }

  private JsonGenerator open(SimpleStreamWriteContext child) {
    if (depth == CborCheck.MAX_DEPTH) {
      throw new MessageFormatException(
          "the message contains itself or is nested more than " + CborCheck.MAX_DEPTH + " deep");
    }
    if (depth >= starts.length) {
      starts = Arrays.copyOf(starts, CborCheck.MAX_DEPTH);
    }
    starts[depth++] = value().begin();
    context = child;
    return this;
  }

  private JsonGenerator end(int major) {
    out.finish(starts[--depth], major, context.getEntryCount());
    context = context.clearAndGetParent();
    return this;
  }

  private static MessageFormatException raw() {
    return new MessageFormatException("raw JSON cannot be written as CBOR; use a JsonNode");
  }
}
