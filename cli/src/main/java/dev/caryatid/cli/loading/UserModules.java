package dev.caryatid.cli.loading;

import dev.caryatid.cli.loading.SourceCompiler.Compiled;
import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.ModuleInfo;
import java.io.File;
import java.lang.reflect.Modifier;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/** Makes the modules in the user's files known to a process. No code of theirs runs here. */
public final class UserModules {
  private UserModules() {}

  /**
   * Registers every class with {@link ModuleInfo} in the given jars, source files and folders.
   *
   * @throws ModuleLoadException if a file cannot be read or compiled, or a module is unusable
   */
  public static void register(List<Path> paths, Caryatid.Builder builder) {
    ModuleFiles files = new ModuleFiles(paths);
    Map<String, String> fileOfClass = new LinkedHashMap<>();
    var libraries = new Libraries();
    for (Path entry : files.classPath()) {
      ClassScanner.Classes classes = ClassScanner.scan(entry);
      libraries.add(entry, classes.all()).ifPresent(UserModules::warn);
      for (String name : classes.candidates()) {
        String earlier = fileOfClass.putIfAbsent(name, entry.toString());
        if (earlier != null) {
          warn(entry + ": " + name + " is ignored, as " + earlier + " has it too");
        }
      }
    }
    if (!files.sources().isEmpty() && !canCompile()) {
      throw new ModuleLoadException(
          files.sources().getFirst(),
          "this Java has no compiler; run on a JDK, or give compiled modules");
    }
    Map<String, Compiled> compiled =
        files.sources().isEmpty()
            ? Map.of()
            : SourceCompiler.compile(files.sources(), compilersPath(files, libraries));
    compiled.forEach((name, found) -> fileOfClass.put(name, found.source()));

    // Never closed: modules load classes until the JVM exits.
    ClassLoader loader = new ModuleClassLoader(files.classPath(), compiled, libraries);
    builder.classLoader(loader);
    Set<String> services = services(loader);
    List<String> problems = new ArrayList<>();
    fileOfClass.forEach(
        (name, file) -> {
          try {
            if (!services.contains(name)) {
              registerIfModule(Class.forName(name, false, loader), file, builder);
            }
          } catch (IllegalArgumentException e) {
            problems.add(file + ": " + e.getMessage());
          } catch (ClassNotFoundException | LinkageError | TypeNotPresentException e) {
            problems.add(file + ": cannot load " + name + ": " + e);
          }
        });
    if (!problems.isEmpty()) {
      throw new ModuleLoadException(problems);
    }
  }

  /** Returns whether this Java is a JDK, and so can run modules from source. */
  public static boolean canCompile() {
    return ModuleLayer.boot().findModule("jdk.compiler").isPresent();
  }

  /** Sources are compiled against the copy of each library that they will run with. */
  private static List<Path> compilersPath(ModuleFiles files, Libraries libraries) {
    Stream<Path> command =
        Stream.of(System.getProperty("java.class.path", "").split(File.pathSeparator, -1))
            .map(Path::of);
    return Stream.of(
            files.classPath().stream().filter(entry -> !libraries.isOverruled(entry)),
            command,
            files.classPath().stream().filter(libraries::isOverruled))
        .flatMap(part -> part)
        .toList();
  }

  /** Returns whether a stack frame is in code that {@link #register} loaded. */
  public static boolean owns(StackTraceElement frame) {
    return ModuleClassLoader.NAME.equals(frame.getClassLoaderName());
  }

  /** Returns the modules that services files list, which the process finds by itself. */
  private static Set<String> services(ClassLoader loader) {
    try {
      return ServiceLoader.load(CaryatidModule.class, loader).stream()
          .map(provider -> provider.type().getName())
          .collect(Collectors.toSet());
    } catch (ServiceConfigurationError | LinkageError e) {
      throw new ModuleLoadException(
          "META-INF/services", "a listed module cannot be loaded: " + e.getMessage());
    }
  }

  private static void registerIfModule(Class<?> type, String file, Caryatid.Builder builder) {
    boolean isModule = CaryatidModule.class.isAssignableFrom(type);
    if (type.isAnnotationPresent(ModuleInfo.class)) {
      if (!isModule) {
        throw new IllegalArgumentException(
            type.getName() + " has @ModuleInfo but does not implement CaryatidModule");
      }
      builder.register(type.asSubclass(CaryatidModule.class));
    } else if (isModule
        && type.getEnclosingClass() == null
        && !Modifier.isAbstract(type.getModifiers())) {
      warn(file + ": " + type.getName() + " has no @ModuleInfo, so no config can name it");
    }
  }

  private static void warn(String message) {
    LoggerFactory.getLogger(UserModules.class).warn(message);
  }
}
