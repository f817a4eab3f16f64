package dev.caryatid.sdk;

/**
 * A small unit of behaviour that talks to others through the bus. The class carries {@link
 * ModuleInfo} and has a constructor without arguments; a process makes one instance for each {@code
 * [module.<id>]} table that names it. A module that is also {@link AutoCloseable} is closed after
 * its {@link Context#onStop} actions.
 */
@FunctionalInterface
public interface CaryatidModule {
  /**
   * Subscribes, declares handlers and schedules tasks. Called once, in config file order, on the
   * thread that starts the process. Messages published here are held until every module is
   * initialised.
   *
   * @param config this module's table, merged over {@code [global]}
   * @throws Exception to fail the start
   */
  void init(Context context, Config config) throws Exception;
}
