package dev.caryatid.process.codec;

import java.io.Serializable;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Constructor;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.deser.bean.BeanDeserializerBase;
import tools.jackson.databind.ser.PropertyWriter;
import tools.jackson.databind.ser.bean.BeanSerializerBase;
import tools.jackson.databind.util.ClassUtil;

/**
 * A short cut past Jackson for the commonest messages: records without annotations or interfaces,
 * whose fields have a {@link Form}, and {@code byte[]}. Jackson still names the fields, and takes
 * over whenever a form gives up or throws.
 */
final class PlainRecords extends ClassValue<Optional<Form>> {

  private static final Map<Type, Form> SCALARS =
      Map.ofEntries(
          Map.entry(boolean.class, ScalarForm.BOOLEAN),
          Map.entry(Boolean.class, ScalarForm.BOOLEAN),
          Map.entry(int.class, ScalarForm.INT),
          Map.entry(Integer.class, ScalarForm.INT),
          Map.entry(long.class, ScalarForm.LONG),
          Map.entry(Long.class, ScalarForm.LONG),
          Map.entry(double.class, ScalarForm.DOUBLE),
          Map.entry(Double.class, ScalarForm.DOUBLE),
          Map.entry(String.class, ScalarForm.TEXT),
          Map.entry(byte[].class, ScalarForm.BYTES),
          Map.entry(Instant.class, ScalarForm.INSTANT));

  private final ObjectMapper mapper;

  /** Takes a mapper without modules of the user's. */
  PlainRecords(ObjectMapper mapper) {
    this.mapper = mapper;
  }

  /** Returns false if Jackson must write the message, to an output that has been emptied. */
  boolean write(Object message, CborOutput out) {
    Form form = get(message.getClass()).orElse(null);
    try {
      if (form != null && form.write(message, out)) {
        return true;
      }
    } catch (ReflectiveOperationException | RuntimeException explainedByJackson) {
      // Jackson meets it too, and names the field.
    }
    out.clear();
    return false;
  }

  /** Reads checked CBOR, or returns null if Jackson must. */
  @Nullable Object read(byte[] cbor, Type type) {
    Form form = type instanceof Class<?> plain ? get(plain).orElse(null) : null;
    try {
      Object message = form == null ? Form.MISS : form.read(new CborCursor(cbor));
      return message instanceof Form.Miss ? null : message;
    } catch (ReflectiveOperationException | RuntimeException explainedByJackson) {
      return null;
    }
  }

  @Override
  protected Optional<Form> computeValue(Class<?> type) {
    try {
      return Optional.ofNullable(
          type.isRecord() ? formOf(type, new HashMap<>()) : SCALARS.get(type));
    } catch (RuntimeException explainedByJackson) {
      return Optional.empty();
    }
  }

  private @Nullable Form formOf(Type type, Map<Class<?>, @Nullable Form> known) {
    if (type instanceof ParameterizedType generic) {
      return containerOf(generic.getRawType(), generic.getActualTypeArguments(), known);
    }
    if (!(type instanceof Class<?> plain) || !(plain.isEnum() || plain.isRecord())) {
      return SCALARS.get(type);
    }
    if (!known.containsKey(plain) && isBare(plain)) {
      // A type that contains itself finds this, and so has no form.
      known.put(plain, null);
      known.put(plain, plain.isEnum() ? enumOf(plain) : recordOf(plain, known));
    }
    return known.get(plain);
  }

  private @Nullable Form containerOf(
      Type raw, Type[] arguments, Map<Class<?>, @Nullable Form> known) {
    Form inner = arguments.length == 0 ? null : formOf(arguments[arguments.length - 1], known);
    if (inner == null || inner instanceof Form.OfOptional) {
      return null;
    }
    if (raw == Map.class) {
      return arguments[0] == String.class ? new Form.OfMap(inner) : null;
    }
    if (raw == List.class) {
      return new Form.OfList(inner);
    }
    return raw == Optional.class ? new Form.OfOptional(inner) : null;
  }

  /** Annotations on types, such as JSpecify's, do not count. */
  private static boolean isBare(Class<?> type) {
    Stream<AnnotatedElement> parameters =
        Stream.of(type.getDeclaredConstructors()).flatMap(each -> Stream.of(each.getParameters()));
    return !Types.isJdk(type)
        && Stream.of(type.getInterfaces()).allMatch(Serializable.class::equals)
        && Stream.of(
                Stream.of(type),
                Stream.of(type.getDeclaredFields()),
                Stream.of(type.getDeclaredMethods()),
                Stream.of(type.getDeclaredConstructors()),
                parameters)
            .<AnnotatedElement>flatMap(parts -> parts)
            .allMatch(part -> part.getAnnotations().length == 0);
  }

  private Form enumOf(Class<?> type) {
    Map<Object, String> names = new HashMap<>();
    Map<String, Object> constants = new HashMap<>();
    for (Object constant : type.getEnumConstants()) {
      String name = mapper.convertValue(constant, String.class);
      names.put(constant, name);
      constants.put(name, mapper.convertValue(name, type));
    }
    return new Form.OfEnum(names, constants);
  }

  private @Nullable Form recordOf(Class<?> type, Map<Class<?>, @Nullable Form> known) {
    if (!(mapper._deserializationContext().findRootValueDeserializer(mapper.constructType(type))
            instanceof BeanDeserializerBase reader
        && reader.getValueInstantiator() instanceof Creator creator
        && mapper._serializationContext().findValueSerializer(type)
            instanceof BeanSerializerBase writer)) {
      return null;
    }
    RecordComponent[] declared = type.getRecordComponents();
    List<PropertyWriter> written = new ArrayList<>();
    writer.properties().forEachRemaining(written::add);
    Constructor<?> constructor = creator.constructor();
    if (constructor == null
        || creator.arity() != declared.length
        || written.size() != declared.length) {
      return null;
    }
    var components = new Form.Component[declared.length];
    for (int i = 0; i < components.length; i++) {
      Form form = formOf(declared[i].getGenericType(), known);
      if (form == null
          || constructor.getParameterTypes()[i] != declared[i].getType()
          || !written.get(i).getName().equals(creator.nameOf(i))
          || !written.get(i).getMember().getMember().equals(declared[i].getAccessor())) {
        return null;
      }
      // On the module path, users open their packages to Jackson alone.
      ClassUtil.checkAndFixAccess(declared[i].getAccessor(), true);
      boolean nullable = creator.isNullable(i) && !(form instanceof Form.OfOptional);
      components[i] =
          new Form.Component(keyOf(creator.nameOf(i)), declared[i].getAccessor(), form, nullable);
    }
    return new Form.OfRecord(constructor, components);
  }

  private static byte[] keyOf(String name) {
    var key = new CborOutput(Integer.MAX_VALUE, "a name");
    key.text(name);
    return key.toByteArray();
  }
}
