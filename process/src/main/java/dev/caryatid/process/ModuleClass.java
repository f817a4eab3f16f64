package dev.caryatid.process;

import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.ModuleInfo;
import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Modifier;
import java.util.Map;
import java.util.concurrent.Callable;

/**
 * A kind of module that a config file can name.
 *
 * @param origin what defines it, to tell two of one name apart
 */
record ModuleClass(
    String name,
    String description,
    Class<? extends Record> settings,
    String origin,
    Callable<? extends CaryatidModule> factory) {

  static ModuleClass of(
      ModuleInfo info, Class<?> type, Callable<? extends CaryatidModule> factory) {
    return new ModuleClass(
        info.name(), info.description(), info.settings(), type.getName(), factory);
  }

  static ModuleClass of(Class<? extends CaryatidModule> type) {
    ModuleInfo info = infoOf(type);
    Constructor<? extends CaryatidModule> constructor;
    try {
      constructor = type.getDeclaredConstructor();
    } catch (NoSuchMethodException missing) {
      throw new IllegalArgumentException(
          type.getName() + " needs a constructor without arguments", missing);
    }
    if (Modifier.isAbstract(type.getModifiers())) {
      throw new IllegalArgumentException(type.getName() + " is abstract");
    }
    if (!constructor.trySetAccessible()) {
      throw new IllegalArgumentException(
          type.getName() + " cannot be reached; open its package to dev.caryatid.process");
    }
    return of(info, type, () -> construct(constructor));
  }

  /**
   * A framework may have wrapped the module in a subclass, which does not inherit the annotation.
   */
  static ModuleClass ofInstance(String name, CaryatidModule module) {
    @SuppressWarnings("UnnecessaryMethodReference") // It hides that the module is AutoCloseable.
    CaryatidModule neverClosed = module::init;
    for (Class<?> type = module.getClass(); type != null; type = type.getSuperclass()) {
      ModuleInfo info = type.getAnnotation(ModuleInfo.class);
      if (info != null) {
        return new ModuleClass(
            name, info.description(), info.settings(), type.getName(), () -> neverClosed);
      }
    }
    return new ModuleClass(name, "", Record.class, module.getClass().getName(), () -> neverClosed);
  }

  static ModuleInfo infoOf(Class<?> type) {
    ModuleInfo info = type.getAnnotation(ModuleInfo.class);
    if (info == null) {
      throw new IllegalArgumentException(type.getName() + " needs a @ModuleInfo with its name");
    }
    return info;
  }

  /** Returns the one spelling of a name in which {@code -} and {@code _} are alike. */
  static String key(String name) {
    return name.replace('_', '-');
  }

  static void addTo(Map<String, ModuleClass> known, ModuleClass added) {
    if (added.name.isBlank()) {
      throw new IllegalArgumentException(added.origin + " has an empty module name");
    }
    ModuleClass other = known.putIfAbsent(key(added.name), added);
    if (other != null) {
      throw new IllegalArgumentException(
          "module class \"%s\" is defined by both %s and %s"
              .formatted(added.name, other.origin, added.origin));
    }
  }

  private static CaryatidModule construct(Constructor<? extends CaryatidModule> constructor)
      throws Exception {
    try {
      return constructor.newInstance();
    } catch (InvocationTargetException wrapped) {
      throw wrapped.getCause() instanceof Exception cause ? cause : wrapped;
    }
  }
}
