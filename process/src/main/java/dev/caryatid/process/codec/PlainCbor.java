package dev.caryatid.process.codec;

import dev.caryatid.sdk.MessageFormatException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.Base64Variant;
import tools.jackson.core.Base64Variants;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.util.JsonParserDelegate;
import tools.jackson.dataformat.cbor.CBORParser;

/**
 * Rewrites checked CBOR that Jackson's parser cannot take, which most messages do not need. A key
 * that is neither text nor a signed integer becomes its JSON text. A value or key without a meaning
 * here, such as an unknown tag, becomes a mark that fails when it is read and not when it is
 * skipped.
 */
final class PlainCbor {
  /** Each level escapes the JSON of the one inside, which can double its length. */
  private static final int MAX_KEY_NESTING = 4;

  /** Tags the head of an unsupported value. A sender's own use of it is unsupported too. */
  private static final int MARK = 21;

  private static final int MAX_HEAD_BYTES = 9;
  private static final int MAX_SIZE = 1 << 30;

  private final byte[] in;
  private final CborCheck walk;
  private final Set<String> notText = new HashSet<>();
  private final Map<String, String> unreadableKeys = new HashMap<>();

  private PlainCbor(byte[] in) {
    this.in = in;
    this.walk = CborCheck.cursor(in);
  }

  static JsonParser parser(byte[] cbor) {
    return new PlainCbor(cbor).rewrite(0);
  }

  private JsonParser rewrite(int keyNesting) {
    var out = new CborOutput(MAX_SIZE, "the limit for conversions");
    value(out, keyNesting);
    return new Parser((CBORParser) Binding.parser(out.toByteArray(), true), this);
  }

  private void value(CborOutput out, int keyNesting) {
    walk.skipHarmlessTags();
    int start = walk.position();
    int major = walk.peek() >> 5;
    if (major != CborCursor.ARRAY && major != CborCursor.MAP) {
      if (walk.skipIsPlain()) {
        out.raw(in, start, walk.position());
      } else {
        int end = Math.min(walk.position(), start + MAX_HEAD_BYTES);
        out.head(CborCursor.TAG, MARK);
        out.head(CborCursor.BYTES, end - start);
        out.raw(in, start, end);
      }
      return;
    }
    int count = walk.enter();
    out.raw(in, start, walk.position());
    Map<String, Byte> heads = new HashMap<>();
    for (int i = 0; count < 0 ? !walk.takeBreak() : i < count; i++) {
      if (major == CborCursor.MAP) {
        out.text(key(heads, keyNesting + 1));
      }
      value(out, keyNesting);
    }
    if (count < 0) {
      out.fixed(CborCursor.BREAK, 0, 0);
    }
  }

  /** Takes the first byte of each earlier key of the map, by its name. */
  private String key(Map<String, Byte> heads, int nesting) {
    int start = walk.position();
    int major = walk.peek() >> 5;
    if (nesting > MAX_KEY_NESTING && major >= CborCursor.ARRAY) {
      walk.skipIsPlain();
      return unreadable(
          "map keys are nested more than " + MAX_KEY_NESTING + " deep; use a list of tuples");
    }
    String name;
    try (JsonParser key = rewrite(nesting)) {
      if (key.nextToken() == JsonToken.VALUE_STRING) {
        name = key.getString();
      } else {
        name = JsonText.from(key);
        notText.add(name);
      }
    } catch (MessageFormatException e) {
      return unreadable("in a map key: " + e.getMessage());
    }
    // The keys 1 and "1" are valid together, but have one name here.
    Byte earlier = heads.putIfAbsent(name, in[start]);
    return earlier == null || earlier == in[start] ? name : unreadable(Failures.DUPLICATE_KEY);
  }

  private String unreadable(String problem) {
    String name = "\0" + unreadableKeys.size();
    unreadableKeys.put(name, problem.intern());
    return name;
  }

  /** Fails on the marks, unless they are passed by {@code skipChildren}. */
  static final class Parser extends JsonParserDelegate {
    private final CBORParser cbor;
    private final PlainCbor source;

    private Parser(CBORParser cbor, PlainCbor source) {
      super(cbor);
      this.cbor = cbor;
      this.source = source;
    }

    boolean wasNotText(String name) {
      return source.notText.contains(name);
    }

    @Override
    public @Nullable String currentName() {
      return checked(super.currentName());
    }

    @Override
    public @Nullable String nextName() {
      return checked(super.nextName());
    }

    @Override
    public @Nullable Object getEmbeddedObject() {
      checkValue();
      return super.getEmbeddedObject();
    }

    @Override
    public byte[] getBinaryValue(Base64Variant variant) {
      checkValue();
      return super.getBinaryValue(variant);
    }

    @Override
    public byte[] getBinaryValue() {
      return getBinaryValue(Base64Variants.getDefaultVariant());
    }

    private @Nullable String checked(@Nullable String name) {
      String problem = source.unreadableKeys.get(name);
      if (problem != null) {
        throw new MessageFormatException(problem);
      }
      return name;
    }

    private void checkValue() {
      if (cbor.hasToken(JsonToken.VALUE_EMBEDDED_OBJECT) && cbor.getCurrentTag() == MARK) {
        throw new MessageFormatException(CborCheck.whyUnsupported(cbor.getBinaryValue()));
      }
    }
  }
}
