package dev.caryatid.process.codec;

import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Writes values of one type as Jackson would, and reads exactly that form from checked CBOR. It
 * gives up on anything else, which leaves all leniency and every error to Jackson.
 */
interface Form {
  /** What a read returns when it gives up. */
  enum Miss {
    INSTANCE
  }

  Object MISS = Miss.INSTANCE;

  int NULL = 0xf6;

  /** Returns false if it gives up, and then what it wrote is of no use. */
  boolean write(Object value, CborOutput out) throws ReflectiveOperationException;

  Object read(CborCursor in) throws ReflectiveOperationException;

  /** A {@link List} without nulls. */
  record OfList(Form element) implements Form {
    @Override
    public boolean write(Object value, CborOutput out) throws ReflectiveOperationException {
      int start = out.begin();
      int count = 0;
      for (Object each : (List<?>) value) {
        if (each == null || !element.write(each, out)) {
          return false;
        }
        count++;
      }
      out.finish(start, CborCursor.ARRAY, count);
      return true;
    }

    @Override
    public Object read(CborCursor in) throws ReflectiveOperationException {
      int count = in.enter(CborCursor.ARRAY);
      List<Object> list = new ArrayList<>(Math.max(0, count));
      for (int i = 0; i < count; i++) {
        Object each = element.read(in);
        if (each instanceof Miss) {
          return MISS;
        }
        list.add(each);
      }
      return count < 0 ? MISS : list;
    }
  }

  /** A {@link Map} from text, without nulls. */
  record OfMap(Form values) implements Form {
    @Override
    public boolean write(Object value, CborOutput out) throws ReflectiveOperationException {
      int start = out.begin();
      int count = 0;
      for (Map.Entry<?, ?> entry : ((Map<?, ?>) value).entrySet()) {
        Object each = entry.getValue();
        if (!ScalarForm.TEXT.write(entry.getKey(), out)
            || each == null
            || !values.write(each, out)) {
          return false;
        }
        count++;
      }
      out.finish(start, CborCursor.MAP, count);
      return true;
    }

    @Override
    public Object read(CborCursor in) throws ReflectiveOperationException {
      int count = in.enter(CborCursor.MAP);
      Map<Object, Object> map = new LinkedHashMap<>();
      for (int i = 0; i < count; i++) {
        Object key = ScalarForm.TEXT.read(in);
        Object each = key instanceof Miss ? MISS : values.read(in);
        if (each instanceof Miss || map.put(key, each) != null) {
          return MISS;
        }
      }
      return count < 0 ? MISS : map;
    }
  }

  /** An {@link Optional}, which is null on the wire when it is empty. */
  record OfOptional(Form present) implements Form {
    @Override
    public boolean write(Object value, CborOutput out) throws ReflectiveOperationException {
      Object inside = ((Optional<?>) value).orElse(null);
      if (inside == null) {
        out.fixed(NULL, 0, 0);
      }
      return inside == null || present.write(inside, out);
    }

    @Override
    public Object read(CborCursor in) throws ReflectiveOperationException {
      if (in.take(NULL)) {
        return Optional.empty();
      }
      Object inside = present.read(in);
      return inside instanceof Miss ? MISS : Optional.of(inside);
    }
  }

  /** An enum without annotations, whose constants travel as text. */
  record OfEnum(Map<Object, String> names, Map<String, Object> constants) implements Form {
    @Override
    public boolean write(Object value, CborOutput out) {
      return ScalarForm.TEXT.write(names.get(value), out);
    }

    @Override
    public Object read(CborCursor in) {
      return ScalarForm.TEXT.read(in) instanceof String name
          ? constants.getOrDefault(name, MISS)
          : MISS;
    }
  }

  /** One field of a record. Its key is encoded, and {@code nullable} lets null be read as null. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared or shown.
  record Component(byte[] key, Method accessor, Form form, boolean nullable) {}

  /** A record, with all its fields in their order. */
  @SuppressWarnings("ArrayRecordComponent")
  record OfRecord(Constructor<?> constructor, Component[] components) implements Form {
    @Override
    public boolean write(Object value, CborOutput out) throws ReflectiveOperationException {
      if (value.getClass() != constructor.getDeclaringClass()) {
        return false;
      }
      out.head(CborCursor.MAP, components.length);
      for (Component component : components) {
        out.raw(component.key, 0, component.key.length);
        Object field = component.accessor.invoke(value);
        if (field == null) {
          out.fixed(NULL, 0, 0);
        } else if (!component.form.write(field, out)) {
          return false;
        }
      }
      return true;
    }

    @Override
    public Object read(CborCursor in) throws ReflectiveOperationException {
      if (in.enter(CborCursor.MAP) != components.length) {
        return MISS;
      }
      @Nullable Object[] fields = new Object[components.length];
      for (int i = 0; i < fields.length; i++) {
        Component component = components[i];
        if (!in.take(component.key)) {
          return MISS;
        }
        fields[i] = component.nullable && in.take(NULL) ? null : component.form.read(in);
        if (fields[i] instanceof Miss) {
          return MISS;
        }
      }
      return constructor.newInstance(fields);
    }
  }
}
