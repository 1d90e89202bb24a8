-- What every script that ardour.py runs can call.

local POLL_US, PATIENCE_S = 20000, 20

function choose_backend(name, rate_hz, block_frames)
  local backend = AudioEngine:set_backend(name, "ardour", "")
  assert(not backend:isnil(), "Ardour has no back end called " .. name)
  if name ~= "JACK" then -- A JACK server has its own.
    backend:set_sample_rate(rate_hz)
    backend:set_buffer_size(block_frames)
  end
end

function wait_until(condition, what)
  local deadline_s = os.time() + PATIENCE_S
  while not condition() do
    assert(os.time() < deadline_s, "waited in vain for " .. what)
    ARDOUR.LuaAPI.usleep(POLL_US)
  end
end

-- Ardour makes connections and works out latencies in other threads, over the next few blocks.
function settle()
  ARDOUR.LuaAPI.wait_for_process_callback(8, PATIENCE_S * 1000)
  ARDOUR.LuaAPI.usleep(5 * POLL_US)
end

function save()
  settle()
  assert(Session:save_state("", false, false, false, false, false) == 0, "the session was not saved")
end

-- `kind` is "LV2" or "VST3", and `id` a plug-in's name or URI.
function find_plugin(id, kind)
  local info = ARDOUR.LuaAPI.new_plugin_info(id, ARDOUR.PluginType[kind])
  assert(not info:isnil(), "Ardour knows no " .. kind .. " plug-in " .. id)
  return info
end

-- With an `instrument` from `find_plugin` the track feeds the master bus. Without one it puts out MIDI.
function add_midi_track(name, instrument)
  local midi = ARDOUR.ChanCount(ARDOUR.DataType("midi"), 1)
  -- Audio outputs that are asked for here are dropped and made again for the instrument, which can abort Ardour.
  local tracks = Session:new_midi_track(midi, midi, true, instrument or ARDOUR.PluginInfo(),
    nil, nil, 1, name, ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, false, false)
  settle()
  return tracks:front()
end

function add_stereo_track(name)
  local tracks = Session:new_audio_track(2, 2, nil, 1, name, ARDOUR.PresentationInfo.max_order,
    ARDOUR.TrackMode.Normal, false, false)
  settle()
  return tracks:front()
end

-- With the master on the sound card, a race in Ardour makes some exports 16 frames late, whatever the instrument.
function unplug_master()
  Session:master_out():output():disconnect_all(nil)
  settle()
end

function report_success()
  print(FINISHED)
  io.stdout:flush()
end

-- Ardour often crashes as it frees an exporter, so this one stays, and the program ends here.
function export_and_quit(folder, start_frame, end_frame, preset_id)
  settle()
  local export = Session:simple_export()
  export:set_folder(folder)
  export:set_name("master")
  export:set_range(start_frame, end_frame)
  assert(export:set_preset(preset_id), "Ardour did not find the export preset")
  assert(export:check_outputs(), "the master bus has no outputs")
  assert(export:run_export(), "the export failed")
  report_success()
  settle()
  AudioEngine:stop(false) -- A JACK server that waits for its clients would stall on one that just vanished.
  os.exit(0)
end
