// The ns-3 side of benchmarks/radio.py: one flood over lr-wpan, with unslotted CSMA/CA.
//
// Arguments: the seed, the payload in bytes, the longest wait before a node repeats the frame in
// seconds, and MaxLossDb. Standard input holds one "x y" for each node, the source first.

#include <ns3/core-module.h>
#include <ns3/lr-wpan-module.h>
#include <ns3/mobility-module.h>
#include <ns3/network-module.h>
#include <ns3/propagation-module.h>
#include <ns3/spectrum-module.h>

#include <ctime>
#include <iostream>
#include <vector>

using namespace ns3;

namespace {

std::vector<Ptr<LrWpanNetDevice>> devices;
std::vector<bool> reached;
Ptr<UniformRandomVariable> pause_of;
uint32_t payload, frame_bytes;
long transmissions, receptions;

void Send(uint32_t node) {
    McpsDataRequestParams request;
    request.m_srcAddrMode = request.m_dstAddrMode = SHORT_ADDR;
    request.m_dstPanId = 0;
    request.m_dstAddr = Mac16Address("ff:ff");
    request.m_txOptions = TX_OPTION_NONE;
    devices[node]->GetMac()->McpsDataRequest(request, Create<Packet>(payload));
}

void Heard(uint32_t node, McpsDataIndicationParams, Ptr<Packet>) {
    ++receptions;
    if (!reached[node]) {
        reached[node] = true;
        Simulator::Schedule(Seconds(pause_of->GetValue()), &Send, node);
    }
}

void OnAir(Ptr<const Packet> frame) {
    ++transmissions;
    frame_bytes = frame->GetSize();
}

}  // namespace

int main(int argc, char** argv) {
    if (argc != 5) {
        std::cerr << "usage: SEED PAYLOAD LONGEST_PAUSE MAX_LOSS_DB < positions\n";
        return 2;
    }
    std::clock_t start = std::clock();
    RngSeedManager::SetRun(std::stoi(argv[1]));
    payload = std::stoi(argv[2]);
    pause_of = CreateObject<UniformRandomVariable>();
    pause_of->SetAttribute("Max", DoubleValue(std::stod(argv[3])));

    auto channel = CreateObject<SingleModelSpectrumChannel>();
    channel->AddPropagationLossModel(CreateObject<LogDistancePropagationLossModel>());
    channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
    channel->SetAttribute("MaxLossDb", DoubleValue(std::stod(argv[4])));

    for (double x, y; std::cin >> x >> y;) {
        uint32_t index = devices.size();
        auto place = CreateObject<ConstantPositionMobilityModel>();
        place->SetPosition(Vector(x, y, 0));
        auto device = CreateObject<LrWpanNetDevice>();
        device->SetAddress(Mac16Address::Allocate());
        device->SetChannel(channel);
        CreateObject<Node>()->AddDevice(device);
        device->GetPhy()->SetMobility(place);
        device->GetPhy()->TraceConnectWithoutContext("PhyTxBegin", MakeCallback(&OnAir));
        device->GetMac()->SetMcpsDataIndicationCallback(MakeBoundCallback(&Heard, index));
        devices.push_back(device);
    }
    reached.assign(devices.size(), false);
    reached[0] = true;
    Simulator::Schedule(Seconds(0.01), &Send, 0);
    Simulator::Run();

    std::cout << "{\"reached\": " << std::count(reached.begin(), reached.end(), true)
              << ", \"transmissions\": " << transmissions << ", \"receptions\": " << receptions
              << ", \"frame_bytes\": " << frame_bytes
              << ", \"seconds\": " << double(std::clock() - start) / CLOCKS_PER_SEC << "}\n";
    Simulator::Destroy();
}
