#include "io/output/summary.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "io/output/output_folder.h"

namespace cutflux::internal {

namespace {

using Json = nlohmann::ordered_json;

constexpr int summary_format_version = 1;

template <class T>
void put_if_present(Json& object, const char* key, const std::optional<T>& value) {
  if (value) object[key] = *value;
}

void put_discretisation(Json& json, const Summary& summary) {
  json["unknowns"] = summary.unknowns;
  json["cells"] = {
      {"active", summary.cells.active}, {"cut", summary.cells.cut}, {"levels", summary.cells.levels}};
  json["geometry"] = {{"volume", summary.geometry.volume},
                      {"area", summary.geometry.area},
                      {"components", summary.geometry.components}};
  // The checksum is text because many readers of JSON keep only 53 bits of a number.
  json["aggregates"] = {{"count", summary.aggregates.count},
                        {"largest", summary.aggregates.largest},
                        {"promoted_roots", summary.aggregates.promoted_roots},
                        {"checksum", fmt::format("{:016x}", summary.aggregates.checksum)}};
}

void put_transport(Json& json, const TransportFigures& figures) {
  json = {{"pore_volume", figures.pore_volume},
          {"flow_rate", figures.flow_rate},
          {"mean_residence_time", figures.mean_residence_time},
          {"lorenz", figures.lorenz},
          {"flow_correction", figures.flow_correction}};
  if (const auto& tracer = figures.tracer) {
    json["tracer"] = {{"entered", tracer->entered},
                      {"left", tracer->left},
                      {"stored", tracer->stored},
                      {"imbalance", tracer->imbalance}};
  }
}

void put_results(Json& json, const Summary& summary) {
  json["boundaries"] = Json::object();
  for (const Summary::Boundary& boundary : summary.boundaries) {
    Json& object = json["boundaries"][boundary.name];
    object["area"] = boundary.area;
    put_if_present(object, "flow_rate", boundary.flow_rate);
    put_if_present(object, "mean_pressure", boundary.mean_pressure);
  }
  for (const auto& [between, area, flow_rate, drained] : summary.interfaces) {
    std::string key = between[0] + "/" + between[1];
    while (json["interfaces"].contains(key)) key += '/';  // the names may hold slashes themselves
    json["interfaces"][key] = {
        {"between", between}, {"area", area}, {"flow_rate", flow_rate}, {"drained", drained}};
  }
  for (const Summary::Well& well : summary.wells) {
    Json& object = json["wells"][well.name];
    put_if_present(object, "rate", well.rate);
    put_if_present(object, "pressure", well.pressure);
    object["length"] = well.length;
  }
  if (const auto& mass = summary.mass) {
    json["mass"] = {{"imbalance", mass->imbalance}, {"wall_leak", mass->wall_leak}};
  }
  if (const auto& errors = summary.errors) {
    Json& object = json["errors"] = Json::object();
    put_if_present(object, "velocity_l2", errors->velocity_l2);
    put_if_present(object, "pressure_l2", errors->pressure_l2);
    put_if_present(object, "divergence_l2", errors->divergence_l2);
    put_if_present(object, "divergence_max", errors->divergence_max);
    put_if_present(object, "postprocessed_pressure_l2", errors->postprocessed_pressure_l2);
  }
  if (const auto& estimate = summary.estimate) {
    json["estimate"]["relative_error"] = estimate->relative_error;
    if (!estimate->caveat.empty()) json["estimate"]["caveat"] = estimate->caveat;
  }
  if (const auto& adapt = summary.adapt) {
    json["adapt"] = {{"reached", adapt->reached}, {"steps", Json::array()}};
    for (const auto& [unknowns, estimate, seconds, iterations] : adapt->steps) {
      json["adapt"]["steps"].push_back(
          {{"unknowns", unknowns}, {"estimate", estimate}, {"seconds", seconds}, {"iterations", iterations}});
    }
  }
  if (const auto& solver = summary.solver) {
    json["solver"] = {{"type", solver->type},
                      {"iterations", solver->iterations},
                      {"converged", solver->converged},
                      {"residual", solver->residual}};
  }
  if (summary.transport) put_transport(json["transport"], *summary.transport);
  put_if_present(json, "condition_number", summary.condition_number);
  if (!summary.mean_velocity.empty()) json["mean_velocity"] = summary.mean_velocity;
  if (const auto& effective = summary.effective) {
    json["effective"] = {{"permeability", effective->permeability},
                         {"porosity", effective->porosity},
                         {"connected_porosity", effective->connected_porosity},
                         {"tortuosity", effective->tortuosity}};
    if (!effective->tensor.empty()) json["effective"]["tensor"] = effective->tensor;
    if (!effective->principal_values.empty()) {
      json["effective"]["principal_values"] = effective->principal_values;
      json["effective"]["principal_axes"] = effective->principal_axes;
    }
  }
}

void put_costs(Json& json, const Summary& summary) {
  const Summary::Seconds& seconds = summary.seconds;
  json["seconds"] = {{"geometry", seconds.geometry}, {"assembly", seconds.assembly},
                     {"setup", seconds.setup},       {"solve", seconds.solve},
                     {"output", seconds.output},     {"total", seconds.total}};
  put_if_present(json["seconds"], "time_of_flight", seconds.time_of_flight);
  put_if_present(json["seconds"], "tracer", seconds.tracer);
  json["memory"] = {{"peak_bytes_max", summary.memory.peak_bytes_max},
                    {"peak_bytes_total", summary.memory.peak_bytes_total}};
  put_if_present(json["memory"], "estimated_bytes", summary.memory.estimated_bytes);
  const Summary::Parallel& parallel = summary.parallel;
  json["parallel"] = {
      {"imbalance", parallel.imbalance},           {"neighbours_max", parallel.neighbours_max},
      {"contacts_max", parallel.contacts_max},     {"messages_max", parallel.messages_max},
      {"bytes_sent_max", parallel.bytes_sent_max}, {"bytes_sent_total", parallel.bytes_sent_total}};
}

void flatten(const Json& object, const std::string& prefix, Figures& figures) {
  for (const auto& [key, value] : object.items()) {
    if (value.is_object()) flatten(value, prefix + key + '.', figures);
    if (value.is_number()) figures.emplace_back(prefix + key, value.get<double>());
    if (value.is_string()) figures.emplace_back(prefix + key, value.get<std::string>());
  }
}

}  // namespace

Figures figures_of(const Summary& summary) {
  Json json;
  put_discretisation(json, summary);
  put_results(json, summary);
  put_costs(json, summary);
  Figures figures;
  flatten(json, "", figures);
  return figures;
}

std::string json_of(const Summary& summary) {
  Json json = {
      {"format_version", summary_format_version}, {"version", summary.version}, {"ranks", summary.ranks}};
  put_discretisation(json, summary);
  put_results(json, summary);
  put_costs(json, summary);
  json["warnings"] = summary.warnings;
  // A warning may quote a path, whose bytes need not be UTF-8.
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

void write_summary(const std::filesystem::path& file, const Summary& summary) {
  write_text_file(file, json_of(summary));
}

}  // namespace cutflux::internal
