package dev.caryatid.cli.loading;

import dev.caryatid.cli.loading.SourceCompiler.Compiled;
import java.net.MalformedURLException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** One loader for all of the user's code, so that modules share their message classes. */
final class ModuleClassLoader extends URLClassLoader {
  static final String NAME = "caryatid-modules";

  static {
    registerAsParallelCapable();
  }

  private final Map<String, Compiled> compiled;

  ModuleClassLoader(List<Path> classPath, Map<String, Compiled> compiled) {
    super(NAME, new URL[0], ModuleClassLoader.class.getClassLoader());
    this.compiled = compiled;
    for (Path entry : classPath) {
      try {
        addURL(entry.toUri().toURL());
      } catch (MalformedURLException e) {
        throw ModuleFiles.unreadable(entry, e);
      }
    }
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
