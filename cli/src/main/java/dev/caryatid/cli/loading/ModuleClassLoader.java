package dev.caryatid.cli.loading;

import dev.caryatid.cli.loading.SourceCompiler.Compiled;
import java.io.IOException;
import java.net.MalformedURLException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.Enumeration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One loader for all of the user's code, so that modules share their message classes. It looks in
 * the user's files before the command's, except for the {@link Libraries} that the two share.
 */
final class ModuleClassLoader extends URLClassLoader {
  static final String NAME = "caryatid-modules";

  private static final String SERVICES = "META-INF/services/";

  static {
    registerAsParallelCapable();
  }

  private final Map<String, Compiled> compiled;
  private final Libraries libraries;

  ModuleClassLoader(List<Path> classPath, Map<String, Compiled> compiled, Libraries libraries) {
    super(NAME, new URL[0], ModuleClassLoader.class.getClassLoader());
    this.compiled = compiled;
    this.libraries = libraries;
    for (Path entry : classPath) {
      try {
        addURL(entry.toUri().toURL());
      } catch (MalformedURLException e) {
        throw ModuleFiles.unreadable(entry, e);
      }
    }
  }

  @Override
  protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
    boolean isUsers =
        libraries.isReplaced(name)
            || (!Libraries.isShared(name)
                && !isInJdk(name)
                && (compiled.containsKey(name)
                    || findResource(name.replace('.', '/') + ".class") != null));
    if (!isUsers) {
      return super.loadClass(name, resolve);
    }
    synchronized (getClassLoadingLock(name)) {
      Class<?> loaded = findLoadedClass(name);
      return loaded != null ? loaded : findClass(name);
    }
  }

  /** Old jars bring copies of the JDK's XML and annotation classes, which must not be used. */
  private static boolean isInJdk(String name) {
    return name.startsWith("java.")
        || getPlatformClassLoader().getResource(name.replace('.', '/') + ".class") != null;
  }

  @Override
  public @Nullable URL getResource(String name) {
    URL users = Libraries.isShared(subjectOf(name)) ? null : findResource(name);
    return users != null || libraries.isReplaced(subjectOf(name)) ? users : super.getResource(name);
  }

  @Override
  public Enumeration<URL> getResources(String name) throws IOException {
    return libraries.isReplaced(subjectOf(name)) ? findResources(name) : super.getResources(name);
  }

  /** Returns the dotted name of the class or package that a resource belongs to. */
  private static String subjectOf(String resource) {
    return resource.startsWith(SERVICES)
        ? resource.substring(SERVICES.length())
        : resource.replace('/', '.');
  }

  @Override
  protected Class<?> findClass(String name) throws ClassNotFoundException {
    Compiled found = compiled.get(name);
    if (found == null) {
      return super.findClass(name);
    }
    byte[] bytes = found.bytes().toByteArray();
    return defineClass(name, bytes, 0, bytes.length);
  }
}
